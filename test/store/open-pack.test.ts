import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openPack } from '../../src/store/open-pack';
import { git, gitBytes } from '../support/git';
import {
  expectEachOnce,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  packFiles,
  WAYS_TO_READ,
} from '../support/history';
import { blobChain, buildPack, delta, objectId, withChecksum } from '../support/pack-writer';
import { shuffled } from '../support/random';

const asMap = (entries) => new Map(entries.map(({ id, data }) => [id, { type: 'blob', data }]));

describe.each([
  ['offset deltas', {}, {}],
  ['ref-deltas', { config: ['repack.useDeltaBaseOffset=false'] }, { threads: 3 }],
  ['SHA-256', { init: ['--object-format=sha256'] }, { hashAlgorithm: 'sha256', threads: 1 }],
])('a pack of %s', (_, history, options) => {
  const dir = packedRepository(history);
  const expected = objectsByGit(dir);
  const [path] = packFiles(dir);

  test('gives the objects of git, from its path or its bytes', () => {
    const bytes = readFileSync(path);
    for (const store of [openPack(path, options), openPack(bytes, { ...options, verify: 'crc' })]) {
      bytes.fill(0);
      expectEachOnce(store.scan(), expected);
      expectEachOnce(store.readMany(expected.keys()), expected);
      for (const [id, object] of expected) expectObject({ ...store.read(id), ...store.info(id) }, object);
      expect(store.has('ab'.repeat(store.hashAlgorithm === 'sha1' ? 20 : 32))).toBe(false);
      store.close();
    }
  });
});

test('ref-deltas resolve in any order, also among offset deltas', () => {
  const chain = blobChain(300, { byRef: true });
  const entries = shuffled(chain, 1).map((entry, at, all) => {
    const base = all.findIndex(({ id }) => id === entry.baseId);
    return base >= 0 && base < at && at % 2 ? { ...entry, baseId: undefined, base } : entry;
  });
  expectEachOnce(openPack(buildPack(entries).bytes).scan(), asMap(chain));
});

test('an empty pack is an empty store', () => {
  expect([...openPack(buildPack([]).bytes).scan()]).toEqual([]);
});

test('an object over maxObjectSize gets its id, and can be streamed', async () => {
  const data = Buffer.alloc(100_000, 'text');
  const store = openPack(buildPack([{ type: 'blob', data }]).bytes, { maxObjectSize: 1000 });
  expectObject(await WAYS_TO_READ.stream(store, objectId('blob', data)), { type: 'blob', data });
});

describe('a thin pack', () => {
  const dir = packedRepository();
  const input = 'HEAD\n^HEAD~20\n';
  const thin = gitBytes(
    dir,
    ['pack-objects', '-q', '--revs', '--thin', '--stdout', '--delta-base-offset', '--no-reuse-delta'],
    { input },
  );
  const all = objectsByGit(dir);
  const sent = git(dir, ['rev-list', '--objects', '--stdin'], { input })
    .split('\n')
    .map((line) => line.slice(0, 40));
  const expected = new Map(sent.map((id) => [id, all.get(id)]));

  test('takes its bases from a store, and outlives that', () => {
    const bases = openForTest(objectsOf(dir));
    const store = openPack(thin, { bases, verify: 'hash' });
    bases.close();
    expectEachOnce(store.scan(), expected);
    expectEachOnce(store.readMany(sent), expected);
    expect([...all.keys()].filter((id) => store.has(id)).sort()).toEqual(sent.toSorted());
  });

  test('takes them from any object with a read method, and lists those that it lacks', async () => {
    const asked = [];
    const read = (id) => (expected.has(id) ? undefined : (asked.push(id), all.get(id)));
    expectEachOnce(openPack(thin, { bases: { read } }).scan(), expected);
    expect(asked.length).toBeGreaterThan(2);

    const missingIds = asked.slice(0, 2).sort();
    const error = await failureOf(() =>
      openPack(thin, { bases: { read: (id) => (missingIds.includes(id) ? null : read(id)) } }),
    );
    expect(error).toMatchObject({
      code: 'NOT_FOUND',
      missingIds,
      message: expect.stringContaining(missingIds.join(', ')),
    });
    expect((await failureOf(() => openPack(thin))).missingIds).toEqual([...new Set(asked)].sort());
  });

  test('refuses a base that is not what its id says, or that comes as a promise', async () => {
    const wrong = { read: () => ({ type: 'blob', data: Buffer.from('wrong') }) };
    expect((await failureOf(() => openPack(thin, { bases: wrong }))).message).toMatch(/hashes to/);
    expect(() => openPack(thin, { bases: { read: async (id) => all.get(id) } })).toThrow(TypeError);
  });
});

test('a pack that also holds the outside base, as a delta on its own delta, is read without a cycle', () => {
  const [root, child] = blobChain(1, { byRef: true });
  const again = {
    baseId: child.id,
    delta: delta(child.data.length, root.data.length, [0, root.data.length]),
    id: root.id,
  };
  const store = openPack(buildPack([child, again]).bytes, {
    bases: { read: (id) => (id === root.id ? root : undefined) },
  });
  expectEachOnce(store.scan(), asMap([root, child]));
});

describe('nothing is skipped in silence', () => {
  const [root, child] = blobChain(1);
  const good = buildPack([root, child]).bytes;
  const body = good.subarray(0, -20);
  const withCount = (count) =>
    withChecksum(Buffer.concat([body.subarray(0, 11), Buffer.from([count]), body.subarray(12)]));
  const packOf = (...entries) => buildPack(entries).bytes;

  test.each([
    ['no bytes', Buffer.alloc(0), /too short for a pack/],
    ['another format', Buffer.alloc(100, 'text'), /is not a pack/],
    ['a cut', good.subarray(0, -1), /does not match its own checksum/],
    ['a wrong trailer', Buffer.concat([body, Buffer.alloc(20)]), /does not match its own checksum/],
    ['SHA-256 unannounced', buildPack([root], { hash: 'sha256' }).bytes, /does not use sha1/],
    ['too few entries', withCount(3), /ends after 2 of its 3 objects/],
    ['too many entries', withCount(1), /garbage after its last object/],
    ['an absurd count', withCount(255), /claims 255 objects/],
    [
      'a damaged stream',
      packOf({ ...root, stream: Buffer.alloc(20, 1) }),
      /offset 12: the zlib stream is damaged/,
    ],
    [
      'a delta outside its base',
      packOf(root, { ...child, delta: delta(36, 9, [30, 9]) }),
      /copies bytes 30..39 of a 36-byte base/,
    ],
    [
      'a ref-delta on a base of another size',
      packOf({ baseId: root.id, delta: delta(5, 1, 'a'), id: child.id }, root),
      /5-byte base/,
    ],
    [
      'a base in mid-entry',
      packOf(root, { raw: Buffer.from([0x64, 5, ...deflateSync(delta(1, 1, 'a'))]), id: child.id }),
      /no entry starts at/,
    ],
  ])('%s', async (_, bytes, message) => {
    expect(await failureOf(() => openPack(bytes))).toMatchObject({
      code: 'CORRUPT',
      message: expect.stringMatching(message),
    });
  });

  test('the guards apply', async () => {
    const { bytes } = buildPack(blobChain(6, { byRef: true }));
    expect((await failureOf(() => openPack(bytes, { maxDeltaDepth: 5 }))).message).toMatch(/maxDeltaDepth/);
    expect((await failureOf(() => openPack(bytes, { maxObjectSize: 50 }))).message).toMatch(/maxObjectSize/);
    expect([...openPack(bytes, { maxDeltaDepth: 6 }).scan()]).toHaveLength(7);
  });

  test('ref-deltas that only name each other lack their bases', async () => {
    const [a, b] = ['a', 'b'].map((digit) => digit.repeat(40));
    const bytes = packOf(
      { baseId: a, delta: delta(1, 1, 'x'), id: b },
      { baseId: b, delta: delta(1, 1, 'y'), id: a },
    );
    expect((await failureOf(() => openPack(bytes))).missingIds).toEqual([a, b]);
  });
});
