import { describe, expect, test } from 'vitest';
import { usableCores } from '../../../src/backend/machine';
import { isNative } from '../../support/node';
import { scratchDir } from '../../support/git';
import {
  collect,
  expectEachOnce,
  expectObject,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  untidyRepository,
} from '../../support/history';
import { blobChain, delta, objectId, writePack } from '../../support/pack-writer';
import { randomBytes, seededRandom } from '../../support/random';

const asMap = (entries) => new Map(entries.map(({ id, data }) => [id, { type: 'blob', data }]));

/** One delta tree in which each entry changes a few bytes of a random earlier one. */
function bushyTree(count, size) {
  const random = seededRandom(1);
  const root = randomBytes(size, 1);
  const entries = [{ type: 'blob', data: root, id: objectId('blob', root) }];
  for (let i = 1; i < count; i++) {
    const base = Math.max(0, i - 1 - random(40));
    const text = `version ${i}`.padEnd(16);
    const at = 1 + random(size - 20);
    const data = Buffer.from(entries[base].data);
    data.write(text, at);
    entries.push({
      base,
      delta: delta(size, size, [0, at], text, [at + 16, size - at - 16]),
      data,
      id: objectId('blob', data),
    });
  }
  return entries;
}

describe.each([
  ['one pack', () => packedRepository({ commits: 150 })],
  ['SHA-256', () => packedRepository({ init: ['--object-format=sha256'] })],
  ['a version 1 index', () => packedRepository({ config: ['pack.indexVersion=1'] })],
  ['duplicates, ref-deltas, loose objects and an alternate', untidyRepository],
])('with %s', (_, make) => {
  const dir = make();
  const expected = objectsByGit(dir);

  test.each([
    { threads: 1 },
    { threads: 2, verify: 'crc' },
    { threads: 5, verify: 'hash' },
    { cacheBytes: 0 },
  ])('both loops give each object of git once, with %o', async (options) => {
    const scan = openForTest(objectsOf(dir), options).scan();
    expectEachOnce([...scan], expected);
    expectEachOnce(await collect(scan), expected);
  });

  test('types selects objects', () => {
    const store = openForTest(objectsOf(dir));
    for (const types of [['blob'], ['commit', 'tag'], ['tree'], []]) {
      expectEachOnce(
        store.scan({ types }),
        new Map([...expected].filter(([, { type }]) => types.includes(type))),
      );
    }
  });

  test.each([2, 7])('%i shards, each in a store of its own, make up the whole', (count) => {
    const shards = Array.from({ length: count }, (_, index) => [
      ...openForTest(objectsOf(dir), { threads: 1 + index }).scan({ shard: { index, count } }),
    ]);
    expectEachOnce(shards.flat(), expected);
    expect(Math.min(...shards.map((shard) => shard.length))).toBeGreaterThan(0);
  });

  test('the lists of ids and infos are those of git', () => {
    const store = openForTest(objectsOf(dir));
    const split = (ids) => ids.toString('hex').match(new RegExp(`.{${store.idLength * 2}}`, 'g'));
    expect(split(...store.listIds('id'))).toEqual([...expected.keys()]);
    expect(split(...store.listIds('pack')).sort()).toEqual([...expected.keys()]);
    const lines = [];
    for (const { ids, types, sizes } of store.infoOfAll('id')) {
      split(ids).forEach((id, i) => lines.push([id, types[i] ? sizes[i] : store.info(id).size]));
    }
    expect(lines).toEqual([...expected].map(([id, { size }]) => [id, size]));
  });
});

test('each entry is inflated once, by a whole scan or by its shards of delta trees together, and other types not at all', () => {
  const dir = packedRepository();
  const objects = [...objectsByGit(dir).values()];
  const inflatedBy = (...scans) => {
    const store = openForTest(objectsOf(dir));
    for (const options of scans) Array.from(store.scan(options));
    return store.stats().entriesInflated;
  };
  expect(inflatedBy({})).toBe(objects.length);
  const packs = openForTest(objectsOf(dir)).packSet();
  expect(inflatedBy(...[0, 1, 2].map((index) => ({ shard: { index, count: 3, packs } })))).toBe(
    objects.length,
  );
  expect(inflatedBy({ types: ['commit'] })).toBe(objects.filter(({ type }) => type === 'commit').length);
});

test('an object that one pack holds twice comes once', () => {
  const dir = scratchDir();
  const entries = blobChain(2);
  writePack(dir, [...entries, { type: 'blob', data: entries[1].data }]);
  expectEachOnce(openForTest(dir).scan(), asMap(entries));
});

describe('a delta tree that is large enough to be shared among threads', () => {
  const dir = scratchDir();
  const entries = bushyTree(1400, 100_000);
  const expected = asMap(entries);
  writePack(dir, entries);

  test.each([1, 3])(
    'is whole on %i threads, even if the consumer scribbles on what it borrows',
    (threads) => {
      const store = openForTest(dir, { threads });
      function* scribbled() {
        for (const object of store.scan({ borrow: true })) {
          yield object;
          object.data.fill(0);
        }
      }
      expectEachOnce(scribbled(), expected);
      // A share makes its ancestors again.
      const repeated = store.stats().entriesInflated - entries.length;
      expect([repeated > 0, repeated < entries.length / 10]).toEqual([
        threads > 1 && isNative && usableCores() > 1,
        true,
      ]);
    },
  );

  test('is not read ahead of a slow consumer', async () => {
    const store = openForTest(dir, { threads: 2 });
    for await (const object of store.scan()) {
      expectObject(object, expected.get(object.id));
      await new Promise((resolve) => setTimeout(resolve, 200));
      break;
    }
    // No more than a few batches of ten objects are made.
    expect(store.stats().objectsRead).toBeLessThan(80);
  });

  test('lets the event loop turn under for await', async () => {
    let turns = 0;
    let isDone = false;
    const spin = () => isDone || setImmediate(() => spin(turns++));
    spin();
    let count = 0;
    for await (const { size } of openForTest(dir).scan({ borrow: true })) count += Number(size === 100_000);
    isDone = true;
    expect(count).toBe(entries.length);
    // On the portable backend a turn lasts a few milliseconds, however much gets done in them.
    expect(turns).toBeGreaterThan(2);
  });

  test('stops at an abort, with its reason', async () => {
    const store = openForTest(dir);
    for (const toLoop of [(scan) => ({ [Symbol.iterator]: scan[Symbol.iterator] }), (scan) => scan]) {
      const controller = new AbortController();
      let seen = 0;
      const loop = async () => {
        for await (const { id } of toLoop(store.scan({ signal: controller.signal }))) {
          if (++seen === 3) controller.abort(new Error(`enough at ${id.length}`));
        }
      };
      await expect(loop()).rejects.toThrow('enough at 40');
      expect(seen).toBe(3);
    }
    await expect(store.readAsync(entries[0].id, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(store.loops.size).toBe(0);
  });
});

test('a large base is not inflated over and over to share out its small deltas', () => {
  const dir = scratchDir();
  const root = { type: 'blob', data: randomBytes(4 << 20, 1) };
  const cuts = Array.from({ length: 3000 }, (_, at) => ({
    type: 'blob',
    data: root.data.subarray(at, at + 100),
    base: 0,
    delta: delta(root.data.length, 100, [at, 100]),
  }));
  writePack(dir, [root, ...cuts]);
  const store = openForTest(dir, { threads: 8 });
  expect([...store.scan({ borrow: true })]).toHaveLength(3001);
  expect(store.stats().bytesInflated).toBeLessThan(root.data.length * 2.1);
});

test.each([
  { types: 'blob' },
  { types: ['blobs'] },
  { shard: { index: 2, count: 2 } },
  { shard: { count: 0 } },
  { shard: null },
  { threads: 0 },
  { signal: 1 },
  null,
])('the options %o are a TypeError', (options) =>
  expect(() => openForTest(scratchDir()).scan(options)).toThrow(TypeError),
);
