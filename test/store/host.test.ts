// The process that embeds a store must outlive whatever is done to that store.
import { describe, expect, test } from 'vitest';
import { git, scratchDir } from '../support/git';
import { objectsByGit, objectsOf, packedRepository } from '../support/history';
import { DIST, isLinux, isNative, resultOf, runProgram } from '../support/node';
import { writePack } from '../support/pack-writer';
import { randomBytes } from '../support/random';

const repository = packedRepository({ commits: 150 });
const objects = objectsByGit(repository);
const bytes = [...objects.values()].reduce((sum, { size }) => sum + size, 0);
const input = {
  dir: objectsOf(repository),
  ids: Array(3)
    .fill([...objects.keys()])
    .flat(),
  dist: DIST,
};

/** Defines `start(body)`, which runs `body` in a worker that has `store` and `post`. */
const WORKERS = `
  const { Worker } = require('node:worker_threads');
  const { once } = require('node:events');
  const start = (body) => new Worker(\`
    const { parentPort, workerData: input } = require('node:worker_threads');
    const store = require(input.dist).openObjectStore(input.dir, { threads: 3 });
    const post = (value) => parentPort.postMessage(value);
    (async () => { \${body} })();\`, { eval: true, workerData: input });`;

test('many workers read at once, and their shards make up the whole', () => {
  const program = `${WORKERS}
    const sums = await Promise.all(Array.from({ length: 8 }, (_, index) => once(start(\`
      let sum = 0;
      for await (const { id, data } of store.scan({ shard: { index: \${index}, count: 8 } })) {
        if (store.read(id).data.equals(data)) sum += data.length;
      }
      post(sum);\`), 'message')));
    return sums.flat().reduce((a, b) => a + b);`;
  expect(resultOf(program, input)).toBe(bytes);
});

test.runIf(isLinux)('a worker that is terminated in mid-read leaves nothing behind', () => {
  const program = `${WORKERS}
    const loops = [
      'for (;;) for (const object of store.scan({ borrow: true })) post(1);',
      'for (;;) for await (const object of store.scan()) post(1);',
      'for (;;) for await (const object of store.readMany(input.ids)) post(1);',
      'for (;;) post((await Promise.all(input.ids.slice(0, 50).map((id) => store.readAsync(id)))).length);',
    ];
    // Node opens things of its own for the first worker and the first use of its thread pool.
    await Promise.all([once(start(''), 'exit'), fs.promises.stat('/')]);
    const before = resources();
    for (const loop of [...loops, ...loops]) {
      const worker = start(loop);
      await once(worker, 'message');
      await worker.terminate();
    }
    // The pool's threads end once they have been idle for a moment.
    for (let wait = 0; wait < 500 && status('Threads') > before.threads; wait++) await sleep(10);
    return [before, resources()];`;
  const [before, after] = resultOf(program, input);
  expect(after).toEqual(before);
});

test('close ends the reads in flight with CLOSED', () => {
  const program = `
    const codes = new Set();
    for (let round = 0; round < 12; round++) {
      const store = openObjectStore(input.dir, { threads: 3, cacheBytes: 0 });
      const forever = (read) => codeOf(async () => { for (;;) await read(); });
      const drain = async (results) => { for await (const result of results) result.length; };
      const reads = [
        forever(() => drain(store.scan({ borrow: true }))),
        forever(() => drain(store.readMany(input.ids))),
        ...input.ids.slice(0, 20).flatMap((id) => [forever(() => store.readAsync(id)), forever(() => drain(store.stream(id)))]),
      ];
      await sleep(round * 3);
      store.close();
      for (const code of await Promise.all(reads)) codes.add(code);
    }
    return [...codes];`;
  expect(resultOf(program, input)).toEqual(['CLOSED']);
});

test('borrowed bytes that are kept past close are empty or intact, never freed memory', () => {
  const program = `
    const store = openObjectStore(input.dir);
    const { data } = store.scan({ borrow: true })[Symbol.iterator]().next().value;
    const copy = Buffer.from(data);
    store.close();
    gc();
    return data.length === 0 || data.equals(copy);`;
  expect(resultOf(program, input)).toBe(true);
});

test.each([
  ['process.exit', 'process.exit(7)', 7],
  ['an uncaught error', 'process.on("uncaughtException", () => process.exit(9)); throw new Error()', 9],
  ['running out of work', 'return', 0],
])('the process ends by %s with work in flight', (_, ending, expected) => {
  const program = `
    const store = openObjectStore(input.dir, { threads: 4, verify: 'hash' });
    globalThis.kept = [store.scan()[Symbol.iterator](), store.readMany(input.ids)[Symbol.asyncIterator](), store.stream(input.ids[0])];
    kept[0].next();
    kept[1].next();
    store.readAsync(input.ids[1]);
    ${ending};`;
  expect(runProgram(program, input, { seconds: 30 })).toEqual({ status: expected, stdout: '', stderr: '' });
});

test('a stream that is dropped is collected', () => {
  const program = `
    const store = openObjectStore(input.dir);
    const stream = new WeakRef(store.stream(input.ids[0]));
    await sleep(10);
    gc();
    return [stream.deref() === undefined, store.has(input.ids[0])];`;
  expect(resultOf(program, input)).toEqual([true, true]);
});

test('a store recovers when descriptors ran out for a while', () => {
  const dir = packedRepository({ commits: 3 });
  git(dir, ['multi-pack-index', 'write']);
  const program = `
    const store = openObjectStore(input.dir);
    store.has('ab'.repeat(20));
    const free = useUpDescriptors();
    const starved = await codeOf(() => store.read(input.id));
    free();
    return [starved, store.read(input.id).type];`;
  const options = { limits: 'ulimit -n 256' };
  expect(resultOf(program, { dir: objectsOf(dir), id: git(dir, ['rev-parse', 'HEAD']) }, options)).toEqual([
    'IO',
    'commit',
  ]);
});

describe.runIf(isLinux)('threads, mappings and descriptors', () => {
  test('are given back when a loop is left', () => {
    const program = `
      const store = openObjectStore(input.dir, { threads: 4 });
      const before = status('Threads');
      let during;
      for (const object of store.scan()) { during = status('Threads'); break; }
      // A thread that has been joined may be counted for a moment more.
      for (let wait = 0; wait < 500 && status('Threads') > before; wait++) await sleep(10);
      return [during > before, status('Threads') - before];`;
    expect(resultOf(program, input)).toEqual([isNative, 0]);
  });

  test('are given back when a store, or a loop over one, is dropped', () => {
    const program = `
      const settle = async (done) => { for (let i = 0; i < 200 && !done(); i++) { gc(); await sleep(10); } return resources(); };
      const same = (expected) => () => JSON.stringify(resources()) === JSON.stringify(expected);
      const before = resources();
      let store = openObjectStore(input.dir, { threads: 4 });
      store.read(input.ids[0]);
      const open = resources();
      store.scan()[Symbol.iterator]().next();
      const afterLoop = await settle(same(open));
      store.scan()[Symbol.iterator]().next();
      store = undefined;
      return { before, open, afterLoop, after: await settle(same(before)) };`;
    const { before, open, afterLoop, after } = resultOf(program, input);
    expect(open.packMappings > before.packMappings).toBe(isNative);
    expect([afterLoop, after]).toEqual([open, before]);
    expect(open.descriptors).toBe(before.descriptors);
  });
});

describe.runIf(isNative)('the SIGBUS handler', () => {
  const CUT = `
    const store = openObjectStore(input.dir);
    store.has(input.id);
    fs.truncateSync(input.path, 20);
    const code = await codeOf(() => store.read(input.id));`;
  const cutPack = () => {
    const dir = scratchDir();
    const { path, rows } = writePack(dir, [{ type: 'blob', data: randomBytes(50_000, 1) }]);
    return { dir, path, id: rows[0].id };
  };

  test('lets a signal that is not its own end the process', () => {
    const program = `${CUT} console.log(code); process.kill(process.pid, 'SIGBUS'); await sleep(5000);`;
    const { status, stdout } = runProgram(program, cutPack(), { limits: 'ulimit -c 0' });
    expect([status, stdout]).toEqual([128 + 7, 'CORRUPT\n']);
  });

  test('passes such a signal to the handler that was there, and its own faults not', () => {
    const program = `
      const heard = [];
      for (const name of ['SIGBUS', 'SIGUSR2']) process.on(name, () => heard.push(name));
      ${CUT}
      await sleep(50);
      heard.push(code);
      for (const name of ['SIGBUS', 'SIGUSR2']) { process.kill(process.pid, name); await sleep(100); }
      return heard;`;
    expect(resultOf(program, cutPack())).toEqual(['CORRUPT', 'SIGBUS', 'SIGUSR2']);
  });

  test('covers the threads of a scan', () => {
    const dir = scratchDir();
    const { path } = writePack(
      dir,
      Array.from({ length: 40 }, (_, i) => ({ type: 'blob', data: randomBytes(400_000, i) })),
    );
    const program = `
      return codeOf(() => {
        for (const object of openObjectStore(input.dir, { threads: 3 }).scan()) fs.truncateSync(input.path, 20);
      });`;
    expect(resultOf(program, { dir, path })).toBe('CORRUPT');
  });
});
