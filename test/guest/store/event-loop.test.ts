// Long work under `await` is cut into slices. A clock that races ahead makes each slice a turn, so none is timed.
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDir } from '../../support/git';
import { collect, expectObject, failureOf, openForTest } from '../../support/history';
import { blobChain, delta, objectId, writeLoose, writePack } from '../../support/pack-writer';
import { resultOf } from '../../support/node';

const MEBIBYTES = 12;
const large = Buffer.alloc(MEBIBYTES << 20, 'a line of a large file\n');
const edits = ['one', 'two', 'three'].map((text) => {
  const data = Buffer.concat([large, Buffer.from(text)]);
  return {
    base: 0,
    delta: delta(large.length, data.length, [0, large.length], text),
    id: objectId('blob', data),
    data,
  };
});
const packed = scratchDir();
const [{ id }] = writePack(packed, [{ type: 'blob', data: large }, ...edits]).rows;
const loose = scratchDir();
writeLoose(loose, 'blob', large);

// The reads' time in a turn is measured from a clock that the last test may have put forward.
beforeEach(() => new Promise((resolve) => setImmediate(resolve)));

/** The most bytes that were copied into a Buffer, or hashed, in one turn of the event loop while `work` ran. */
async function mostBytesInATurn(work) {
  let now = process.uptime();
  const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (now += 0.002));
  onTestFinished(() => clock.mockRestore());
  const results = [];
  const allocate = Buffer.allocUnsafe;
  const spy = vi.spyOn(Buffer, 'allocUnsafe').mockImplementation((size) => {
    if (size < large.length) return allocate(size);
    return results[results.push({ bytes: Buffer.alloc(size), seen: 0 }) - 1].bytes;
  });
  onTestFinished(() => spy.mockRestore());
  let [most, isDone] = [0, false];
  const look = () => {
    for (const result of results) {
      const before = result.seen;
      while (result.bytes[result.seen] > 0) result.seen += 1 << 16;
      most = Math.max(most, result.seen - before);
    }
    if (!isDone) setImmediate(look);
  };
  look();
  await work().finally(() => (isDone = true));
  look();
  return most;
}

test.each([
  ['readAsync of a whole entry', packed, async (store) => store.readAsync(id)],
  ['readAsync of a loose object', loose, async (store) => store.readAsync(id)],
  [
    'readAsync of a pinned object',
    packed,
    async (store) => store.readAsync(id),
    (store) => store.acquire(id),
  ],
  ['readAsync of a delta', packed, async (store) => store.readAsync(edits[0].id)],
  ['readMany', packed, async (store) => (await collect(store.readMany([id])))[0]],
  ['scan', packed, async (store) => (await collect(store.scan()))[0]],
])('%s fills a large result a little in each turn', async (_, dir, read, prepare = () => {}) => {
  const store = openForTest(dir, { verify: 'hash' });
  prepare(store);
  const most = await mostBytesInATurn(async () =>
    expect((await read(store)).data.subarray(0, large.length).equals(large)).toBe(true),
  );
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThanOrEqual(3 << 20);
});

test('many small reads at once leave the event loop its turns', async () => {
  const dir = scratchDir();
  const chain = blobChain(3);
  writePack(dir, chain);
  const store = openForTest(dir);
  let [now, turns, isDone] = [process.uptime(), 0, false];
  const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (now += 0.0001));
  onTestFinished(() => clock.mockRestore());
  const spin = () => isDone || setImmediate(() => spin(turns++));
  spin();
  await Promise.all(Array.from({ length: 300 }, () => store.readAsync(chain[3].id)));
  const afterSingles = turns;
  await collect(store.readMany(Array(300).fill(chain[3].id)));
  isDone = true;
  expect([afterSingles > 9, turns - afterSingles > 9]).toEqual([true, true]);
});

test('reads that wait go on together, as far as the time of a turn allows', async () => {
  const dir = scratchDir();
  const [blob] = writePack(dir, blobChain(0)).rows;
  const store = openForTest(dir);
  let [now, turns, isDone] = [process.uptime(), 0, false];
  const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (now += 0.00001));
  onTestFinished(() => clock.mockRestore());
  const spin = () => isDone || setImmediate(() => spin(turns++));
  spin();
  await Promise.all(Array.from({ length: 3000 }, () => store.readAsync(blob.id)));
  isDone = true;
  expect(turns).toBeLessThan(100);
});

test("under verify: 'crc', the first asynchronous read prepares the index in steps", async () => {
  const store = openForTest(packed, { verify: 'crc' });
  const [pack] = store.reader.sources.packs;
  const steps = [vi.spyOn(pack.index.file, 'learnChecksum'), vi.spyOn(pack, 'prepareOrder')];
  const find = vi.spyOn(store.reader.sources.finder, 'find');
  await store.readAsync(id);
  for (const step of steps) expect(step).toHaveBeenCalledBefore(find);
});

test('readAsync shares the base window with read, for small objects and for large ones', async () => {
  const dir = scratchDir();
  const chain = blobChain(20);
  writePack(dir, chain);
  const small = openForTest(dir);
  for (const { id, data } of chain) expectObject(await small.readAsync(id), { type: 'blob', data });
  expect(small.stats().entriesInflated).toBe(chain.length);

  const store = openForTest(packed);
  const objects = await Promise.all(edits.slice(1).map((edit) => store.readAsync(edit.id)));
  [store.read(edits[0].id), ...objects].forEach((object, i) =>
    expectObject(object, { type: 'blob', data: edits[i].data }),
  );
  expect(store.stats().entriesInflated).toBe(edits.length + 1);
});

test('a long read that is aborted leaves the window, and the reads that wait for it, sound', async () => {
  const store = openForTest(packed);
  const controller = new AbortController();
  const reads = edits.map((edit, i) => store.readAsync(edit.id, i < 2 ? { signal: controller.signal } : {}));
  setImmediate(() => controller.abort());
  const [first, second, third] = await Promise.allSettled(reads);
  expect([first.reason?.name, second.reason?.name]).toEqual(['AbortError', 'AbortError']);
  expectObject(third.value, { type: 'blob', data: edits[2].data });
  const late = store.readAsync(edits[0].id);
  store.close();
  expect((await failureOf(() => late)).code).toBe('CLOSED');
});

test('a list shares the base window with single reads', () => {
  const dir = scratchDir();
  const chain = blobChain(600);
  writePack(dir, chain);
  const store = openForTest(dir);
  const ids = Array(4)
    .fill(chain.map((entry) => entry.id))
    .flat();
  expect([...store.readMany(ids)]).toHaveLength(ids.length);
  for (const some of [ids.slice(0, 10), ids]) expect([...store.readMany(some)]).toHaveLength(some.length);
  store.read(ids[300]);
  expect(store.stats().entriesInflated).toBe(chain.length);
});

test('a host without timers of Node, and ids and signals from another realm, are no obstacle', () => {
  const program = `
    const { runInNewContext } = require('node:vm');
    globalThis.setInterval = globalThis.setTimeout = () => 1;
    delete globalThis.setImmediate;
    const foreign = (bytes) => runInNewContext('Uint8Array').from(bytes);
    const signal = { aborted: false, addEventListener() {}, removeEventListener() {} };
    const store = openObjectStore(input.dir);
    const id = foreign(Buffer.from(input.id, 'hex'));
    const sizes = [store.info(id).size, (await store.readAsync(id, { signal })).size];
    for await (const { size } of store.readMany(runInNewContext('[id]', { id }), { signal })) sizes.push(size);
    sizes.push(Buffer.concat(await store.stream(id).toArray()).length);
    sizes.push(openPack(foreign(fs.readFileSync(input.pack))).info(id).size);
    const [base, target] = ['a base', 'a target'].map((text) => foreign(Buffer.from(text)));
    const text = packlens.applyDelta(base, foreign(packlens.createDelta(base, target))).toString();
    const stopped = await codeOf(() => store.readAsync(id, { signal: { ...signal, aborted: true, reason: new RangeError() } }));
    return [sizes, text, stopped, await codeOf(() => store.readMany(id))];`;
  const dir = scratchDir();
  const { path, rows } = writePack(dir, [{ type: 'blob', data: large.subarray(0, 1 << 20) }]);
  expect(resultOf(program, { dir, id: rows[0].id, pack: path })).toEqual([
    Array(5).fill(1 << 20),
    'a target',
    'RangeError',
    'TypeError',
  ]);
});
