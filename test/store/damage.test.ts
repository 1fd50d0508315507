// The promise under test: the right bytes or a clear error, and never "not found" for damage.
import {
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { run, scratchDir } from '../support/git';
import { expectObject, failureOf, openForTest, WAYS_TO_READ } from '../support/history';
import {
  blobChain,
  buildIdx,
  delta,
  objectId,
  withChecksum,
  writeLoose,
  writePack,
} from '../support/pack-writer';
import { randomBytes, withBitFlipped } from '../support/random';
import { blob, bystander, child, grandchild, outcomes, root } from './damaged-packs';

const BAD_CHILDREN = [
  [
    'a copy outside the base',
    { delta: delta(36, 9, [30, 9]) },
    'delta copies bytes 30..39 of a 36-byte base',
  ],
  ['a delta that misses its size', { delta: delta(36, 9, [0, 8]) }, 'delta produces 8 bytes but states 9'],
  [
    'a delta for another base',
    { delta: delta(35, 9, [0, 9]) },
    'delta is for a 35-byte base, but its base has 36 bytes',
  ],
  ['opcode 0', { delta: delta(36, 1, { raw: [0] }) }, 'delta uses the reserved opcode 0'],
  [
    'a result size that is only claimed',
    { delta: delta(36, 2 ** 30, [0, 9]) },
    'delta produces 9 bytes but states 1073741824',
  ],
  ['a damaged stream', { stream: Buffer.alloc(20, 1) }, 'the zlib stream is damaged'],
  ['a wrong size', { size: 5 }, 'the zlib stream does not inflate to the size that its header states'],
  [
    'a size that is only claimed',
    { size: 2 ** 40 },
    `entry claims ${2 ** 40} bytes, more than the rest of the pack could hold`,
  ],
  ['an endless size', { raw: Buffer.alloc(30, 0xb0) }, 'entry has a malformed size'],
  ['type 0', { typeCode: 0 }, 'invalid entry type 0'],
  ['type 5', { typeCode: 5 }, 'invalid entry type 5'],
  [
    'a base before the pack',
    { raw: Buffer.from([0x64, 0xff, 0x7f, 1, 2]) },
    "delta's base offset is out of range",
  ],
  ['itself as its base', { raw: Buffer.from([0x64, 0, 1, 2]) }, "delta's base offset is out of range"],
  [
    'a missing base',
    { base: undefined, baseId: 'ab'.repeat(20) },
    `delta's base ${'ab'.repeat(20)} is missing`,
  ],
];

describe.each(Object.entries(WAYS_TO_READ))('%s', (way, read) => {
  const isScan = way.startsWith('scan');

  test.each(BAD_CHILDREN)('names %s, with the file and the offset', async (_, fault, reason) => {
    const dir = scratchDir();
    const { path, rows } = writePack(dir, [root, { ...child, ...fault }, grandchild, bystander]);
    const store = openForTest(dir);
    const { offset } = rows[1];
    const message = `${path} at offset ${offset}: ${reason}`;
    expect(await failureOf(() => read(store, child.id))).toMatchObject({
      code: 'CORRUPT',
      id: child.id,
      file: path,
      offset,
      message,
    });
    expect(await failureOf(() => read(store, grandchild.id))).toMatchObject({
      code: 'CORRUPT',
      file: path,
      offset,
    });
    if (!isScan)
      for (const entry of [root, bystander]) expectObject(await read(store, entry.id), blob(entry));
  });

  test('names a cycle, within a pack and across packs', async () => {
    const [a, b, c] = ['a', 'b', 'c'].map((digit) => digit.repeat(40));
    const link = (id, baseId) => ({ id, baseId, delta: delta(1, 1, id[0]) });
    for (const packs of [
      [[link(a, a)]],
      [[link(a, b), link(b, c), link(c, b)]],
      [[link(a, b)], [link(b, a)]],
    ]) {
      const dir = scratchDir();
      for (const entries of packs) writePack(dir, entries);
      for (const options of [{}, { maxDeltaDepth: 3 }, { maxDeltaDepth: Infinity }]) {
        const store = openForTest(dir, options);
        expect((await failureOf(() => read(store, a))).code).toBe('DELTA_CYCLE');
        expect((await failureOf(() => store.info(a))).code).toBe('DELTA_CYCLE');
      }
    }
  });

  test('uses a sound copy of the object, or of a base, from elsewhere', async () => {
    const broken = { stream: Buffer.alloc(20, 1) };
    const cyclic = { baseId: grandchild.id, delta: delta(grandchild.data.length, 36, [0, 36]) };
    const rescues = [(dir) => writePack(dir, [root]), (dir) => writeLoose(dir, 'blob', root.data)];
    for (const [rescue, fault] of rescues.flatMap((rescue) =>
      [broken, cyclic].map((fault) => [rescue, fault]),
    )) {
      const dir = scratchDir();
      rescue(dir);
      writePack(dir, [{ ...root, ...fault }, child, grandchild], { name: 'a' });
      const store = openForTest(dir);
      for (const entry of [grandchild, root]) expectObject(await read(store, entry.id), blob(entry));
    }
  });

  test('catches a changed type under verify, which zlib cannot', async () => {
    for (const [verify, idxVersion, reason] of [
      ['crc', 2, /the CRC/],
      ['crc', 1, /hashes to/],
      ['hash', 2, /hashes to/],
    ]) {
      const dir = scratchDir();
      const { path, bytes } = writePack(dir, [root, child, grandchild], { idxVersion });
      writeFileSync(path, withBitFlipped(bytes, 12 * 8 + 4));
      const store = openForTest(dir, { verify });
      expect((await failureOf(() => read(store, grandchild.id))).message).toMatch(reason);
      expect((await failureOf(() => store.info(grandchild.id))).message).toMatch(reason);
    }
  });

  const stream = deflateSync('blob 5\0sound');
  test.each([
    ['is empty', Buffer.alloc(0)],
    ['the zlib stream is cut short', stream.subarray(0, -2)],
    ['the zlib stream is damaged', Buffer.from('plain text')],
    ['the zlib stream is damaged', withBitFlipped(stream, stream.length * 8 - 1)],
    ['has garbage after its zlib stream', Buffer.concat([stream, Buffer.from('x')])],
    ['does not inflate to the size', deflateSync('blob 4\0sound')],
    ['does not inflate to the size', deflateSync('blob 6\0sound')],
    ['more than the file could hold', deflateSync('blob 999999999999\0sound')],
    ['has a malformed header', deflateSync('blob 05\0sound')],
    ['invalid object type', deflateSync('blub 5\0sound')],
    ['header too long', deflateSync('x'.repeat(100))],
    ['hashes to', deflateSync('blob 5\0other')],
  ])('says of a loose object: %s', async (reason, content) => {
    const dir = scratchDir();
    const { id, path } = writeLoose(dir, 'blob', 'sound', content);
    const store = openForTest(dir, { verify: reason === 'hashes to' ? 'hash' : 'none' });
    const message = expect.stringContaining(reason);
    expect(await failureOf(() => read(store, id))).toMatchObject({
      code: 'CORRUPT',
      id,
      file: path,
      message,
    });
    expect(store.has(id)).toBe(true);
  });

  test('gives an error, not a signal, for a pack that is truncated while it is open', async () => {
    const dir = scratchDir();
    const entries = [1, 2, 3].map((seed) => ({ type: 'blob', data: randomBytes(100_000, seed) }));
    const { path, rows } = writePack(dir, entries);
    const store = openForTest(dir);
    store.read(rows[0].id);
    truncateSync(path, rows[1].offset + 50_000);
    for (const { id } of rows.slice(1)) {
      expect(await failureOf(() => read(store, id))).toMatchObject({
        code: 'CORRUPT',
        file: path,
        message: expect.stringMatching(/truncated/),
      });
    }
  });
});

test('a large object is streamed from its sound copy, and with none its stream fails', async () => {
  const data = randomBytes(3 << 20, 1);
  const dir = scratchDir();
  const { rows } = writePack(dir, [
    { type: 'blob', data, stream: withBitFlipped(deflateSync(data), 2 << 23) },
  ]);
  expect(await failureOf(() => WAYS_TO_READ.stream(openForTest(dir), rows[0].id))).toMatchObject({
    code: 'CORRUPT',
    id: rows[0].id,
    offset: 12,
  });
  writeLoose(dir, 'blob', data);
  expectObject(await WAYS_TO_READ.stream(openForTest(dir), rows[0].id), { type: 'blob', data });
});

describe('one bad pack does not hide the others', () => {
  const replace = (path, make) => (rmSync(path), make(path));
  test.each([
    ['an empty index', ({ idxPath }) => writeFileSync(idxPath, ''), 'CORRUPT', /too short for an index/],
    ['an empty pack', ({ path }) => writeFileSync(path, ''), 'CORRUPT', /too short for a pack/],
    [
      'a version 4 pack',
      ({ path, bytes }) => writeFileSync(path, Buffer.from(bytes).fill(4, 7, 8)),
      'UNSUPPORTED',
      /version 4/,
    ],
    ['an index that is a folder', ({ idxPath }) => replace(idxPath, mkdirSync), 'IO', /not a regular file/],
    [
      'an index that is a FIFO',
      ({ idxPath }) => replace(idxPath, (path) => run('mkfifo', [path])),
      'IO',
      /not a regular file/,
    ],
    [
      'an index that cannot be opened',
      ({ idxPath }) => replace(idxPath, (path) => symlinkSync(path, path)),
      'IO',
      /ELOOP/,
    ],
    [
      'a pack that cannot be opened',
      ({ path }) => replace(path, () => symlinkSync(path, path)),
      'IO',
      /ELOOP/,
    ],
    [
      'the index of another pack',
      ({ path }) => writeFileSync(path, writePack(scratchDir(), [{ type: 'blob', data: 'other' }]).bytes),
      'CORRUPT',
      /checksum that its index names/,
    ],
  ])('%s', async (_, spoil, code, message) => {
    const dir = scratchDir();
    writePack(dir, [bystander]);
    spoil(writePack(dir, [root]));
    const store = openForTest(dir);
    expectObject(store.read(bystander.id), blob(bystander));
    for (const use of [
      () => store.read(root.id),
      () => store.has(root.id),
      () => [...store.readMany(Array(2048).fill(root.id))],
    ]) {
      expect(await failureOf(use)).toMatchObject({
        code,
        id: root.id,
        message: expect.stringMatching(message),
      });
    }
    const seen = [];
    const scan = () => {
      for (const { id } of store.scan()) seen.push(id);
    };
    expect([(await failureOf(scan)).code, seen]).toEqual([code, [bystander.id]]);

    writeLoose(dir, 'blob', root.data);
    expectObject(store.read(root.id), blob(root));
  });
});

test('an index that is truncated while it is open gives the right object or an error', async () => {
  const dir = scratchDir();
  const entries = Array.from({ length: 500 }, (_, i) => ({
    type: 'blob',
    data: Buffer.from(`${i}`),
    id: objectId('blob', `${i}`),
  }));
  const { idxPath } = writePack(dir, entries);
  const store = openForTest(dir);
  store.read(entries[0].id);
  truncateSync(idxPath, 5000);
  for (const entry of entries.slice(1, 50)) {
    // The portable backend holds the index in memory, and so never notices.
    if (store.backend === 'portable') expectObject(store.read(entry.id), blob(entry));
    else
      expect(await failureOf(() => store.read(entry.id))).toMatchObject({ code: 'CORRUPT', file: idxPath });
  }
});

test('an offset beyond the pack blames the index', async () => {
  const dir = scratchDir();
  const { idxPath, rows, checksum } = writePack(dir, [root, bystander]);
  writeFileSync(idxPath, buildIdx({ checksum, rows: [{ ...rows[0], offset: 2 ** 33 }, rows[1]] }));
  for (const read of Object.values(WAYS_TO_READ)) {
    expect(await failureOf(() => read(openForTest(dir), root.id))).toMatchObject({
      code: 'CORRUPT',
      file: idxPath,
    });
  }
});

test('an index that is truncated during a scan gives no object a wrong id', () => {
  const dir = scratchDir();
  const { idxPath } = writePack(
    dir,
    Array.from({ length: 6000 }, (_, i) => ({ type: 'blob', data: `${i}` })),
  );
  const store = openForTest(dir, { threads: 1 });
  let right = 0;
  const scan = () => {
    for (const { id, data } of store.scan()) {
      if (id !== objectId('blob', data)) throw new Error(`wrong id ${id}`);
      if (right++ === 0) truncateSync(idxPath, 2000);
    }
  };
  if (store.backend === 'native') expect(scan).toThrow(/was truncated while in use/);
  else expect([scan(), right]).toEqual([undefined, 6000]);
});

test.each([
  ['crc', 2],
  ['hash', 2],
  ['crc', 1],
])(
  'under verify %s, a changed type does not hide objects from a scan of one type (index version %i)',
  async (verify, idxVersion) => {
    const dir = scratchDir();
    const { path, bytes } = writePack(dir, [root, child, bystander], { idxVersion });
    const scan = (types) => [...openForTest(dir, { verify }).scan({ types })];
    expect([scan(['blob']).length, scan(['tree']).length]).toEqual([3, 0]);
    writeFileSync(path, withBitFlipped(bytes, 12 * 8 + 4));
    expect((await failureOf(() => scan(['blob']))).code).toBe('CORRUPT');
  },
);

test('a scan delivers the rest past an index with a stray 64-bit offset, and past a folder that cannot be listed', async () => {
  const dir = scratchDir();
  const { idxPath, rows, checksum } = writePack(dir, [root], { name: 'a' });
  const body = buildIdx({ rows, checksum }).subarray(0, -20);
  body.writeUInt32BE(2 ** 31 + 5, body.length - 24);
  writeFileSync(idxPath, withChecksum(body));
  writePack(dir, [bystander], { name: 'b' });
  const loose = writeLoose(dir, 'blob', 'loose');
  symlinkSync('00', join(dir, '00'));
  const seen = [];
  await failureOf(() => {
    for (const { id } of openForTest(dir).scan()) seen.push(id);
  });
  expect(seen).toEqual([bystander.id, loose.id]);
});

test('an index that is repaired is used again', async () => {
  for (const spoil of [
    (bytes) => withBitFlipped(bytes, (8 + 1024 + 5) * 8),
    (bytes) => bytes.subarray(0, 9),
  ]) {
    const dir = scratchDir();
    const { idxPath } = writePack(dir, [root]);
    const sound = readFileSync(idxPath);
    writeFileSync(idxPath, spoil(sound));
    const store = openForTest(dir);
    expect((await failureOf(() => store.read(root.id))).code).toBe('CORRUPT');
    writeFileSync(`${idxPath}.new`, sound);
    renameSync(`${idxPath}.new`, idxPath);
    expectObject(store.read(root.id), blob(root));
  }
});

test('of two copies in one pack, the one that leads to no cycle is used', () => {
  const again = { baseId: child.id, delta: delta(child.data.length, 36, [0, 36]), id: root.id };
  const byRef = { ...child, base: undefined, baseId: root.id };
  for (const entries of [
    [root, byRef, again],
    [again, byRef, root],
  ]) {
    const dir = scratchDir();
    writePack(dir, entries);
    expect(outcomes(dir, [root, child])).toEqual([]);
  }
});

test('the objects below a damaged base do not each search for copies of their whole chain', async () => {
  const dir = scratchDir();
  const [first, ...rest] = blobChain(200);
  writePack(dir, [{ ...first, stream: Buffer.alloc(20, 1) }, ...rest]);
  const store = openForTest(dir);
  const searches = vi.spyOn(store.reader.sources, 'baseCopies');
  await failureOf(() => [...store.scan()]);
  expect(searches.mock.calls.length).toBeLessThan(200 * 20);
});
