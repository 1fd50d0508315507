import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openObjectsDirectory, openObjectStore } from '../../src/store/open';
import { git, gitBytes, initRepository, scratchDir } from '../support/git';
import {
  collect,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  packFiles,
  untidyRepository,
  WAYS_TO_READ,
} from '../support/history';
import { isNative } from '../support/node';
import { blobChain, delta, objectId, writeLoose, writePack } from '../support/pack-writer';
import { randomBytes, shuffled } from '../support/random';

const ABSENT = 'ab'.repeat(20);

describe.each([
  ['offset deltas', () => packedRepository()],
  ['ref-deltas', () => packedRepository({ config: ['repack.useDeltaBaseOffset=false'] })],
  ['a version 1 index', () => packedRepository({ config: ['pack.indexVersion=1'] })],
  ['SHA-256', () => packedRepository({ init: ['--object-format=sha256'] })],
  ['packs, loose objects and an alternate', untidyRepository],
])('with %s', (_, make) => {
  const dir = make();
  const expected = objectsByGit(dir);

  test.each([{}, { cacheBytes: 0 }, { cacheBytes: 700_000 }, { verify: 'crc' }, { verify: 'hash' }])(
    'has, info and read give what git does, with %o',
    (options) => {
      const store = openForTest(objectsOf(dir), options);
      for (const [id, object] of shuffled([...expected, ...expected], 1)) {
        expect([store.has(id), store.info(id)]).toEqual([true, { type: object.type, size: object.size }]);
        expectObject(store.read(id), object, id);
      }
    },
  );

  test('readAsync, acquire and stream give what git does', async () => {
    const store = openForTest(objectsOf(dir), { verify: 'crc', cacheBytes: 0 });
    for (const way of ['readAsync', 'stream', 'acquire']) {
      await Promise.all(
        [...expected].map(async ([id, object]) =>
          expectObject(await WAYS_TO_READ[way](store, id), object, id),
        ),
      );
    }
  });
});

test('the size on disk and the delta base are those of git cat-file', () => {
  for (const config of [[], ['repack.useDeltaBaseOffset=false']]) {
    const dir = packedRepository({ config, commits: 20 });
    git(dir, ['hash-object', '-w', '--stdin'], { input: 'loose' });
    const store = openForTest(objectsOf(dir));
    const format = '--batch-check=%(objectname) %(objectsize:disk) %(deltabase)';
    for (const line of git(dir, ['cat-file', '--batch-all-objects', format]).split('\n')) {
      const [id, diskSize, base] = line.split(' ');
      expect(store.storage(id, true)).toEqual({
        diskSize: Number(diskSize),
        deltaBase: /^0+$/.test(base) ? undefined : base,
      });
    }
  }
});

describe.each(Object.entries(WAYS_TO_READ))('%s', (_, read) => {
  async function expectAll(dir, entries) {
    const store = openForTest(dir);
    for (const { id, data } of entries) expectObject(await read(store, id), { type: 'blob', data });
  }

  test('reads a version 3 pack whose bases come after their deltas', async () => {
    const dir = initRepository();
    const entries = blobChain(4, { byRef: true }).reverse();
    writePack(objectsOf(dir), entries, { version: 3 });
    expect(gitBytes(dir, ['cat-file', 'blob', entries[0].id])).toEqual(entries[0].data);
    await expectAll(objectsOf(dir), entries);
  });

  test('reads empty results, empty bases and copies of 65,536 bytes', async () => {
    const dir = scratchDir();
    const large = randomBytes(70_000, 1);
    const entries = [
      { type: 'blob', data: large },
      { base: 0, delta: delta(70_000, 65_536, [1, 0]), data: large.subarray(1, 65_537) },
      { base: 1, delta: delta(65_536, 0), data: Buffer.alloc(0) },
      { base: 2, delta: delta(0, 2, 'ab'), data: Buffer.from('ab') },
    ].map((entry) => ({ ...entry, id: objectId('blob', entry.data) }));
    writePack(dir, entries);
    await expectAll(dir, entries);
  });

  test('follows ref-deltas into other packs and to a loose base, though their offsets coincide', async () => {
    const dir = scratchDir();
    const [root, ...deltas] = blobChain(3, { byRef: true });
    writeLoose(dir, 'blob', root.data);
    for (const entry of deltas) writePack(dir, [entry]);
    await expectAll(dir, deltas);
  });

  test('reads objects that are larger than a batch and than the window', async () => {
    const dir = scratchDir();
    const entries = blobChain(2, { first: randomBytes(2_500_000, 2) });
    writePack(dir, entries);
    const loose = Buffer.concat([entries[0].data, Buffer.from('loose')]);
    const { id } = writeLoose(dir, 'blob', loose);
    const store = openForTest(dir, { cacheBytes: 1 << 20, verify: 'crc' });
    for (const entry of [entries[0], entries[2], { id, data: loose }]) {
      expectObject(await read(store, entry.id), { type: 'blob', data: entry.data });
    }
  });
});

test('a chain whose deltas are too many bytes for one group is applied in several', () => {
  const dir = scratchDir();
  const entries = [{ type: 'blob', data: Buffer.from('x') }];
  for (let i = 0; i < 4; i++) {
    const insert = Buffer.from([127, ...Buffer.alloc(127, i)]);
    const base = entries[i].data;
    const data = Buffer.concat([base.subarray(-1), Buffer.alloc(127 * 30_000, i)]);
    const inserts = { raw: Buffer.alloc(128 * 30_000, insert) };
    entries.push({
      base: i,
      delta: delta(base.length, data.length, [base.length - 1, 1], inserts),
      data,
      id: objectId('blob', data),
    });
  }
  writePack(dir, entries);
  expectObject(openForTest(dir, { cacheBytes: 0 }).read(entries[4].id), {
    type: 'blob',
    data: entries[4].data,
  });
});

test('reading down a deep chain takes linear work', () => {
  const dir = scratchDir();
  const entries = blobChain(1500);
  writePack(dir, entries);
  const store = openForTest(dir);
  for (const { id, data } of entries) expectObject(store.read(id), { type: 'blob', data });
  const { baseCacheHits, entriesInflated, chainDepths } = store.stats();
  expect(chainDepths).toEqual(Array(1501).fill(1));
  expect(entriesInflated).toBeLessThan(2 * 1500);
  expect(baseCacheHits).toBeLessThan(50 * 1500);
});

test('many packs are searched as well as one', () => {
  const dir = scratchDir();
  const blobs = Array.from({ length: 100 }, (_, i) => ({ type: 'blob', data: Buffer.from(`blob ${i}`) }));
  const ids = blobs.map(
    (blob) => writePack(dir, [blob, blobs[0]].slice(0, blob === blobs[0] ? 1 : 2)).rows[0].id,
  );
  const store = openForTest(dir, { cacheBytes: 0 });
  for (const i of shuffled([...ids.keys(), ...ids.keys()], 1)) expectObject(store.read(ids[i]), blobs[i]);
  expect(store.has(ABSENT)).toBe(false);
});

describe('ids', () => {
  const dir = scratchDir();
  const { id } = writeLoose(dir, 'blob', 'text');

  test('may be in upper case or raw', () => {
    const store = openForTest(dir);
    for (const form of [id.toUpperCase(), Uint8Array.from(Buffer.from(id, 'hex'))]) {
      expect(store.read(form)).toEqual({ type: 'blob', size: 4, data: Buffer.from('text') });
    }
  });

  test.each([
    '',
    id.slice(1),
    `${id}0`,
    `g${id.slice(1)}`,
    `${id.slice(1)}\u0131`,
    id + id.slice(16),
    new Uint8Array(19),
  ])('%o is malformed', async (bad) => {
    const store = openForTest(dir);
    for (const method of ['has', 'info', 'read', 'readAsync', 'acquire', 'stream']) {
      expect((await failureOf(() => store[method](bad))).code).toBe('INVALID_NAME');
    }
    expect(store.has(id)).toBe(true);
  });

  test('that are missing are NOT_FOUND', async () => {
    const store = openForTest(dir);
    expect(store.has(ABSENT)).toBe(false);
    for (const method of ['info', 'read', 'readAsync', 'acquire', 'stream']) {
      expect(await failureOf(() => store[method](ABSENT.toUpperCase()))).toMatchObject({
        code: 'NOT_FOUND',
        id: ABSENT,
      });
    }
  });

  test('of another kind are a TypeError', () => {
    for (const bad of [undefined, null, 7, [id]]) expect(() => openForTest(dir).read(bad)).toThrow(TypeError);
  });
});

test.each(['sha1', 'sha256'])('the empty tree of %s is there without being stored', (hashAlgorithm) => {
  const store = openForTest(scratchDir(), { hashAlgorithm });
  const id = objectId('tree', '', hashAlgorithm);
  expect([store.has(id), store.read(id)]).toEqual([true, { type: 'tree', size: 0, data: Buffer.alloc(0) }]);
  expect([...store.scan()]).toEqual([]);
});

test('SHA-256 is recognised from loose objects alone', () => {
  const dir = initRepository('--object-format=sha256');
  const id = git(dir, ['hash-object', '-w', '--stdin'], { input: 'text' });
  expect(openForTest(objectsOf(dir)).read(id).data.toString()).toBe('text');
});

test('the leavings of maintenance in a pack folder are passed over', () => {
  const dir = packedRepository({ commits: 5 });
  const folder = join(objectsOf(dir), 'pack');
  git(dir, ['hash-object', '-w', '--stdin'], { input: 'unreachable' });
  git(dir, ['repack', '-dq', '--cruft']);
  expect(packFiles(dir, '.mtimes')).toHaveLength(1);
  git(dir, ['multi-pack-index', 'write']);
  const stale = readFileSync(join(folder, 'multi-pack-index'));
  git(dir, ['repack', '-adkq']);
  const expected = objectsByGit(dir);
  const [pack] = packFiles(dir);
  writeFileSync(join(folder, 'multi-pack-index'), stale);
  writeFileSync(join(folder, 'any name.pack'), readFileSync(pack));
  writeFileSync(join(folder, 'any name.idx'), readFileSync(pack.replace(/pack$/, 'idx')));
  for (const name of ['lone.pack', 'other.idx', 'tmp_pack_Ab12Cd', '.tmp-77-pack-x.pack'])
    writeFileSync(join(folder, name), 'PA');
  mkdirSync(join(folder, 'folder.pack'));
  writeFileSync(join(folder, 'folder.idx'), '');
  mkdirSync(join(objectsOf(dir), 'ab'), { recursive: true });
  writeFileSync(join(objectsOf(dir), 'ab/tmp_obj_Ab12Cd'), '');

  const store = openForTest(objectsOf(dir));
  for (const [id, object] of expected) expectObject(store.read(id), object);
  expect(store.has(ABSENT)).toBe(false);
  expect([...store.scan()].map(({ id }) => id).sort()).toEqual([...expected.keys()]);
});

test('a stream inflates no more than its reader takes, a chunk at a time', async () => {
  const dir = scratchDir();
  const data = Buffer.alloc(20 << 20, 'text ');
  const store = openForTest(dir, { maxObjectSize: 1 << 20 });
  const stream = store.stream(writePack(dir, [{ type: 'blob', data }]).rows[0].id);
  stream.read(0);
  await new Promise((resolve) => setTimeout(resolve, 100));
  expect(stream.readableLength).toBeLessThanOrEqual(1 << 20);
  expect(Buffer.concat(await collect(stream)).equals(data)).toBe(true);
});

test('stats counts the work and the mapped bytes', () => {
  const dir = scratchDir();
  const entries = blobChain(3);
  const { path, idxPath } = writePack(dir, entries);
  const store = openForTest(dir);
  store.info(entries[3].id);
  expect(store.stats().entriesInflated).toBe(0);
  for (const i of [3, 2, 2, 2]) store.read(entries[i].id);
  expect(store.stats()).toMatchObject({
    objectsRead: 4,
    objectCacheHits: 1,
    baseCacheHits: 6,
    entriesInflated: 4,
    bytesInflated: entries.reduce((sum, entry) => sum + (entry.delta ?? entry.data).length, 0),
    chainDepths: [0, 0, 2, 1],
    bytesMapped: isNative ? readFileSync(path).length + readFileSync(idxPath).length : 0,
    packs: 1,
  });
});

test.each([
  { verify: 'yes' },
  { cacheBytes: -1 },
  { cacheBytes: '1' },
  { maxDeltaDepth: 1.5 },
  { maxObjectSize: NaN },
  { threads: 0 },
  { hashAlgorithm: 'md5' },
  { backend: 'x' },
  null,
])('the options %o are a TypeError', (options) =>
  expect(() => openObjectsDirectory(scratchDir(), options)).toThrow(TypeError),
);

test('a store shows only its public calls, which work through a Proxy too', () => {
  const store = openObjectStore(scratchDir());
  const calls =
    'acquire backend close has hashAlgorithm info packSet read readAsync readMany scan stats stream';
  const names = [store, Object.getPrototypeOf(store)].flatMap(Object.getOwnPropertyNames);
  expect(names.filter((name) => name !== 'constructor').sort()).toEqual(calls.split(' '));
  expect(new Proxy(store, {}).has('ab'.repeat(20))).toBe(false);
  store.close();
});

test('what is no objects directory is refused', async () => {
  const dir = initRepository();
  for (const path of [dir, join(dir, '.git'), join(dir, 'absent'), join(dir, '.git/HEAD')]) {
    expect(await failureOf(() => openObjectsDirectory(path))).toMatchObject({
      code: 'NOT_A_REPOSITORY',
      file: path,
    });
  }
});
