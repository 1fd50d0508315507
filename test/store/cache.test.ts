import { expect, test } from 'vitest';
import { scratchDir } from '../support/git';
import { collect, expectObject, failureOf, openForTest } from '../support/history';
import { blobChain, writePack } from '../support/pack-writer';
import { randomBytes, seededRandom } from '../support/random';

const BUDGET = 2 << 20;
const dir = scratchDir();
// Some 4 MB inflated and 40 MB expanded, so both caches overflow.
const entries = Array.from({ length: 400 }, (_, i) => blobChain(9, { first: randomBytes(10_000, i) })).flat();
writePack(
  dir,
  entries.map((entry, i) => (entry.delta ? { ...entry, base: i - 1 } : entry)),
);
const blob = (i) => ({ type: 'blob', data: entries[i].data });

function isCached(store, id) {
  const before = store.stats().objectCacheHits;
  store.read(id);
  return store.stats().objectCacheHits > before;
}

test('changing what read returned changes no later read', async () => {
  const store = openForTest(dir);
  for (let round = 0; round < 4; round++) {
    for (const i of [0, 8, 9]) {
      for (const object of [store.read(entries[i].id), await store.readAsync(entries[i].id)]) {
        expectObject(object, blob(i));
        object.data.fill(0);
      }
    }
  }
  expect(store.stats().objectCacheHits).toBeGreaterThan(0);
});

test.each([0, 100_000, BUDGET])('a budget of %i bytes is kept through random reads', (cacheBytes) => {
  const store = openForTest(dir, { cacheBytes });
  const random = seededRandom(1);
  let most = 0;
  for (let read = 0; read < 5000; read++) {
    const i = random(read % 2 ? 100 : entries.length);
    expectObject(store.read(entries[i].id), blob(i));
    most = Math.max(most, store.stats().bytesCached);
  }
  expect(most).toBeLessThanOrEqual(cacheBytes);
  if (cacheBytes === BUDGET) expect(most).toBeGreaterThan(BUDGET * 0.8);
  if (cacheBytes === 0) expect(store.stats()).toMatchObject({ baseCacheHits: 0, objectCacheHits: 0 });
});

test('a base that is in use stays in the window while the rest turns over', () => {
  const store = openForTest(dir, { cacheBytes: BUDGET });
  let inflatedAgain = 0;
  entries.slice(10).forEach(({ id }, i) => {
    store.read(id);
    if (i % 100 !== 0) return;
    const before = store.stats().entriesInflated;
    // Borrowing keeps it out of the object cache, so only the window can spare the inflating.
    expectObject(store.tryBorrow(entries[3].id), blob(3));
    if (i > 1000) inflatedAgain += store.stats().entriesInflated - before;
  });
  expect(inflatedAgain).toBe(0);
});

test('a scan, by any means, does not flush the objects that are in use', () => {
  const store = openForTest(dir, { cacheBytes: BUDGET });
  const hot = entries.slice(0, 20).map(({ id }) => id);
  for (let round = 0; round < 3; round++) for (const id of hot) store.read(id);
  for (const { id } of entries.slice(20)) store.read(id);
  for (const { id } of entries.slice(20)) store.acquire(id).release();
  expect([...store.scan({ borrow: true })]).toHaveLength(entries.length);
  expect(hot.filter((id) => isCached(store, id))).toEqual(hot);
  expect(isCached(store, entries[500].id)).toBe(false);
});

test.each([0, BUDGET])(
  'a pinned object stays until its last handle goes, with a budget of %i',
  (cacheBytes) => {
    const store = openForTest(dir, { cacheBytes });
    const { id } = entries[5];
    const press = () =>
      entries.slice(10, 300).forEach((entry) => [0, 1].forEach(() => store.acquire(entry.id).release()));
    const [first, second] = [store.acquire(id), store.acquire(id)];
    expect(second.data).toBe(first.data);
    first.release();
    first.release();
    first[Symbol.dispose]();
    press();
    expect(isCached(store, id)).toBe(true);
    expect(store.stats().bytesPinned).toBeGreaterThanOrEqual(second.size);

    second.release();
    press();
    expect(store.stats().bytesPinned).toBe(0);
    expect(isCached(store, id)).toBe(false);
    expectObject(second, blob(5));
  },
);

test('after close every call is an error, and what was handed out stays whole', async () => {
  const store = openForTest(dir);
  const { id } = entries[3];
  const [handle, stream, scan, many] = [
    store.acquire(id),
    store.stream(id),
    store.scan(),
    store.readMany([id]),
  ];
  store[Symbol.dispose]();
  store.close();
  for (const method of ['has', 'info', 'read', 'readAsync', 'acquire', 'stream', 'stats']) {
    expect((await failureOf(() => store[method](id))).code).toBe('CLOSED');
  }
  for (const use of [
    () => store.scan(),
    () => store.readMany([]),
    () => [...scan],
    () => collect(many),
    () => collect(stream),
  ]) {
    expect((await failureOf(use)).code).toBe('CLOSED');
  }
  expectObject(handle, blob(3));
  handle.release();
  handle.release();
});

test('a base that takes a third of the budget is still inflated only once', () => {
  const large = scratchDir();
  const chain = blobChain(5, { first: randomBytes(700_000, 1) });
  writePack(large, chain);
  const store = openForTest(large, { cacheBytes: BUDGET });
  for (const { id, data } of chain) expectObject(store.read(id), { type: 'blob', data });
  expect(store.stats().entriesInflated).toBe(chain.length);
});
