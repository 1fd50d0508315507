import { describe, expect, test } from 'vitest';
import { scratchDir } from '../../support/git';
import {
  collect,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  untidyRepository,
} from '../../support/history';
import { blobChain, writePack } from '../../support/pack-writer';
import { randomBytes, shuffled } from '../../support/random';

const ABSENT = 'ab'.repeat(20);
const MISSING = { id: ABSENT, type: 'missing', size: undefined, data: undefined };

function expectInOrder(results, ids, expected) {
  let i = 0;
  for (const result of results) {
    const id = ids[i++];
    if (result.id !== id) expect(result.id).toBe(id);
    if (id === ABSENT) expect(result).toEqual(MISSING);
    else expectObject(result, expected.get(id), id);
  }
  expect(i).toBe(ids.length);
}

const dir = untidyRepository();
const expected = objectsByGit(dir);
const ids = shuffled(
  Array(5)
    .fill([...expected.keys(), ABSENT])
    .flat(),
  1,
);

test('the list is long enough to be read in bulk', () => expect(ids.length).toBeGreaterThan(2049));

test.each([
  { threads: 1 },
  { threads: 2, verify: 'crc' },
  { threads: 5, verify: 'hash' },
  { cacheBytes: 0 },
  { cacheBytes: 700_000 },
])('both loops give what git does in the order asked, with %o', async (options) => {
  const store = openForTest(objectsOf(dir), options);
  expectInOrder([...store.readMany(ids)], ids, expected);
  expectInOrder(store.readMany(ids.values(), { borrow: true }), ids, expected);
  expectInOrder(await collect(store.readMany(ids)), ids, expected);
});

test.each([0, 1, 32, 33, 2047, 2048, 2049])('a list of %i ids is answered', (length) => {
  const some = ids.slice(0, length);
  expectInOrder(
    openForTest(objectsOf(dir)).readMany(some.map((id) => Buffer.from(id, 'hex'))),
    some,
    expected,
  );
});

test('each entry is inflated once, in whatever order the ids come', () => {
  const packed = packedRepository({ init: ['--object-format=sha256'] });
  const objects = objectsByGit(packed);
  const order = shuffled(
    Array(7)
      .fill([...objects.keys()])
      .flat(),
    2,
  );
  const store = openForTest(objectsOf(packed));
  expectInOrder(store.readMany(order), order, objects);
  expect(store.stats().entriesInflated).toBe(objects.size);
});

test('a short list of large objects goes over to the threads', () => {
  const large = scratchDir();
  const blobs = Array.from({ length: 200 }, (_, i) => ({
    type: 'blob',
    data: Buffer.alloc(150_000, `${i} `),
  }));
  const order = writePack(large, blobs).rows.map(({ id }) => id);
  const store = openForTest(large);
  const inBulk = [];
  for (const object of store.readMany(order)) {
    expectObject(object, blobs[inBulk.length]);
    inBulk.push(store.loops.size);
  }
  expect(inBulk).toEqual([...Array(32).fill(0), ...Array(168).fill(1)]);
});

describe('while the window turns over many times', () => {
  const wide = scratchDir();
  const entries = Array.from({ length: 150 }, (_, i) =>
    blobChain(i % 30, { first: randomBytes(100 * i + 1, i) }),
  ).flat();
  writePack(
    wide,
    entries.map((entry, i) => (entry.delta ? { ...entry, base: i - 1 } : entry)),
  );
  const objects = new Map(entries.map(({ id, data }) => [id, { type: 'blob', data }]));

  test.each([1, 4])('no record is lost under a round in flight, on %i threads', (threads) => {
    const order = [...shuffled(objects.keys(), threads), ...objects.keys(), ...[...objects.keys()].reverse()];
    expectInOrder(
      openForTest(wide, { cacheBytes: 700_000, threads }).readMany(order, { borrow: true }),
      order,
      objects,
    );
  });

  test('other reads may run inside the loop', () => {
    const store = openForTest(wide, { cacheBytes: 700_000 });
    const order = shuffled(objects.keys(), 3);
    const other = store.readMany(order.toReversed())[Symbol.iterator]();
    for (const object of store.readMany(order, { borrow: true })) {
      const { value } = other.next();
      expectObject(store.read(value.id), value);
      expectObject(object, objects.get(object.id));
    }
  });
});

test('an endless iterable is read a bounded way ahead, and closed when the loop is left', async () => {
  const store = openForTest(objectsOf(dir));
  for (const isAsync of [false, true]) {
    let [pulled, isClosed, seen] = [0, false, 0];
    function* endless() {
      try {
        for (;;) yield ids[pulled++ % ids.length];
      } finally {
        isClosed = true;
      }
    }
    async function* endlessLater() {
      yield* endless();
    }
    const results = isAsync ? store.readMany(endlessLater()) : store.readMany(endless())[Symbol.iterator]();
    for await (const { id } of results) {
      expect(id).toBe(ids[seen]);
      if (++seen === 300) break;
    }
    await new Promise((resolve) => setImmediate(resolve));
    expect([isClosed, pulled < 40_000, store.loops.size]).toEqual([true, true, 0]);
  }
});

test('an asynchronous source is answered without waiting for its next id', async () => {
  let answered;
  async function* conversation() {
    for (const id of ids.slice(0, 5)) {
      const answer = new Promise((resolve) => (answered = resolve));
      yield id;
      await answer;
    }
  }
  const seen = [];
  for await (const { id } of openForTest(objectsOf(dir)).readMany(conversation())) answered(seen.push(id));
  expect(seen).toEqual(ids.slice(0, 5));
});

test('an abort or a close ends a loop that waits for its source', async () => {
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
  const store = openForTest(objectsOf(dir));
  await expect(collect(store.readMany(silent, { signal: AbortSignal.timeout(20) }))).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  setTimeout(() => store.close(), 20);
  expect((await failureOf(() => collect(store.readMany(silent)))).code).toBe('CLOSED');
});

test('a malformed id, or an error in the source, comes in its turn', async () => {
  const store = openForTest(objectsOf(dir));
  async function* failing() {
    yield* ids.slice(0, 50);
    throw new Error('the source failed');
  }
  for (const [source, message] of [
    [[...ids.slice(0, 50), 'xyz', ids[0]], 'malformed object id'],
    [failing(), 'the source failed'],
  ]) {
    const seen = [];
    const loop = async () => {
      for await (const { id } of store.readMany(source)) seen.push(id);
    };
    await expect(loop()).rejects.toThrow(message);
    expect(seen).toEqual(ids.slice(0, 50));
  }
});

test('what is no iterable of ids is a TypeError', () => {
  const store = openForTest(objectsOf(dir));
  for (const bad of [ids[0], undefined, {}, Buffer.alloc(20)])
    expect(() => store.readMany(bad)).toThrow(TypeError);
  expect(() => [...store.readMany({ [Symbol.asyncIterator]() {} })]).toThrow('for await');
});
