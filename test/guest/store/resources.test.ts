// Threads and memory are bounded for the whole process, however many stores and loops it has.
import { availableParallelism } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cgroupQuota } from '../../../src/backend/machine';
import { budgetNow, CEILING_BYTES, Claim } from '../../../src/store/cache/budget';
import { CLI } from '../../support/cli';
import { GIT, gitBytes, run, scratchDir } from '../../support/git';
import { collect, expectObject, objectsOf, openForTest, packedRepository } from '../../support/history';
import { DIST, isLinux, isNative, resultOf } from '../../support/node';
import { blobChain, writePack } from '../../support/pack-writer';
import { randomBytes } from '../../support/random';
import { canTrace, traceOf } from '../../support/system-calls';

// Some 12 MB inflated, so that each store wants far more than its first window.
const dir = scratchDir();
const entries = Array.from({ length: 300 }, (_, i) =>
  blobChain(1, { first: Buffer.alloc(40_000, randomBytes(50, i)) }),
).flat();
writePack(
  dir,
  entries.map((entry, i) => (entry.delta ? { ...entry, base: i - 1 } : entry)),
);
const ids = entries.map(({ id }) => id);
const longList = Array(4).fill(ids).flat();
const input = { dir, ids, dist: DIST };

test('stores with the default cacheBytes share the ceiling, and one with its own keeps all of that', () => {
  const own = openForTest(dir, { cacheBytes: 32 << 20 });
  const stores = Array.from({ length: 30 }, () => openForTest(dir));
  for (const store of [own, own, ...stores]) {
    for (const { id, data } of entries) expectObject(store.tryBorrow(id), { type: 'blob', data });
  }
  const held = stores.map((store) => store.stats().bytesCached);
  expect(held.reduce((a, b) => a + b)).toBeLessThanOrEqual(CEILING_BYTES);
  // Alone, each would hold every entry.
  expect(held.filter((bytes) => bytes < 11e6).length).toBeGreaterThan(5);
  const { entriesInflated } = own.stats();
  for (const id of ids) own.read(id);
  expect(own.stats().entriesInflated).toBe(entriesInflated);
});

test('a store that is in use takes the room of those that are idle', () => {
  const program = `
    const readAll = (store) => input.ids.forEach((id) => store.info(id) && store.acquire(id).release());
    const idle = Array.from({ length: 40 }, () => openObjectStore(input.dir));
    for (const store of idle) input.ids.slice(0, 40).forEach((id) => store.read(id));
    const busy = openObjectStore(input.dir);
    let now = process.uptime();
    process.uptime = () => now;
    for (let round = 0; round < 4; round++, now += 1.1) readAll(busy);
    const before = busy.stats().entriesInflated;
    readAll(busy);
    return busy.stats().entriesInflated - before;`;
  expect(resultOf(program, input)).toBe(0);
});

test('reads beside a loop pass a cacheBytes that was given by a quarter at most', () => {
  const store = openForTest(dir, { cacheBytes: 4 << 20 });
  let most = 0;
  for (const { id } of store.readMany(longList, { borrow: true })) {
    store.tryBorrow(id);
    most = Math.max(most, store.stats().bytesCached);
  }
  expect([most > 3 << 20, most <= 5 << 20]).toEqual([true, true]);
});

test('a burst of long asynchronous reads pins no memory', async () => {
  const large = scratchDir();
  const [{ id }] = writePack(large, [{ type: 'blob', data: Buffer.alloc(400_000) }]).rows;
  const store = openForTest(large);
  const pinned = await Promise.all(
    Array.from({ length: 20 }, () => store.readAsync(id).then(() => budgetNow().pinned)),
  );
  expect(pinned).toEqual(Array(20).fill(0));
});

test('many loops at once stay under the ceiling, all finish, and leave nothing claimed', async () => {
  const stores = Array.from({ length: 40 }, () => openForTest(dir));
  let mostPinned = 0;
  const counts = await Promise.all(
    stores.map(async (store) => {
      let count = 0;
      for (const loop of [store.readMany(longList, { borrow: true }), store.scan({ borrow: true })]) {
        for await (const { size } of loop) {
          if ((count += Number(size >= 40_000)) % 100 === 0)
            mostPinned = Math.max(mostPinned, budgetNow().pinned);
        }
      }
      return count;
    }),
  );
  expect(counts).toEqual(stores.map(() => ids.length + longList.length));
  expect(mostPinned).toBeGreaterThan(CEILING_BYTES / 8);
  expect(mostPinned).toBeLessThanOrEqual(CEILING_BYTES);
  expect(budgetNow().pinned).toBe(0);
});

test('loops that wait for one another get on, though together they pass the ceiling', async () => {
  const small = scratchDir();
  writePack(small, blobChain(2));
  const store = openForTest(small);
  // So little is left that the second scan has to wait.
  const claim = new Claim();
  claim.resize(budgetNow().room - (2 << 20));
  onTestFinished(() => claim.release());
  const nested = async (depth) => {
    let count = 0;
    for await (const { size } of store.scan())
      count += count > 0 || depth === 0 ? Math.sign(size) : 1 + (await nested(depth - 1));
    return count;
  };
  expect(await nested(3)).toBe(12);
});

test('a list waits neither for slow lists nor for scans, and a scan that waits can be aborted', async () => {
  const store = openForTest(dir);
  const controller = new AbortController();
  const { signal } = controller;
  const started = new Set();
  const slowly = async (_, index) => {
    for await (const object of index < 12
      ? openForTest(dir).readMany(longList, { signal })
      : store.scan({ signal })) {
      started.add(index);
      await new Promise((resolve) => setTimeout(resolve, 50, object));
    }
  };
  const outcomes = Promise.allSettled(Array.from({ length: 200 }, slowly));
  expect(await collect(store.readMany(longList, { borrow: true }))).toHaveLength(longList.length);
  controller.abort();
  expect((await outcomes).map(({ reason }) => reason?.name)).toEqual(Array(200).fill('AbortError'));
  expect(started.size).toBeLessThan(200);
  expect([store.loops.size, budgetNow().pinned]).toEqual([0, 0]);
});

describe.runIf(isLinux)('on Linux', () => {
  test('loops add no more threads than there are cores, and hold none of those of libuv', () => {
    const program = `
      await fs.promises.stat('/');
      const before = status('Threads');
      const fifo = require('node:path').join(__dirname, 'fifo');
      require('node:child_process').execFileSync('mkfifo', [fifo]);
      // Opening it takes libuv's one thread until it is written to.
      const blocked = fs.promises.readFile(fifo);
      let most = 0;
      await Promise.all(Array.from({ length: 12 }, async () => {
        let count = 0;
        for await (const object of openObjectStore(input.dir, { threads: 8 }).scan({ borrow: true })) {
          if (count++ % 100 === 0) most = Math.max(most, status('Threads') - before);
        }
      }));
      fs.writeFileSync(fifo, '');
      await blocked;
      return most;`;
    const most = resultOf(program, input, { env: { UV_THREADPOOL_SIZE: '1' }, seconds: 40 });
    expect(most).toBeLessThanOrEqual(availableParallelism());
    expect(most > 0).toBe(isNative);
  });

  test('a loop of open, read and close keeps next to nothing before the event loop turns', () => {
    const program = `
      const cycles = (count) => {
        for (let i = 0; i < count; i++) {
          const repo = openRepository(input.dir);
          repo.readCommit('HEAD');
          if (i % 50 === 0) for (const object of repo.objects.scan()) break;
          repo.close();
        }
        gc();
        gc();
        const { heapUsed, arrayBuffers } = process.memoryUsage();
        return heapUsed + arrayBuffers;
      };
      const before = cycles(300);
      return (cycles(400) - before) / 400;`;
    expect(resultOf(program, { dir: packedRepository({ commits: 2, lines: 2 }) })).toBeLessThan(3000);
  });

  const repository = packedRepository({ commits: 100 });
  const BATCH = ['cat-file', '--batch-all-objects', '--batch'];

  test('the command finishes with threads=64 under a cap on address space', () => {
    const command = [process.execPath, CLI, '-C', repository, '-c', 'packlens.threads=64', ...BATCH];
    const { status, stdout, stderr } = run('bash', [
      '-c',
      'ulimit -v 2097152; exec "$@"',
      'bash',
      ...command,
    ]);
    expect([status, stderr.toString()]).toEqual([0, '']);
    expect(stdout.equals(gitBytes(repository, BATCH))).toBe(true);
  });

  test.runIf(canTrace)('it makes no system call that Node and git do without', () => {
    const callsOf = (...command) => new Set(traceOf(...command).map((call) => call.split('(')[0]));
    const ours = `(async () => {
      const store = require(${JSON.stringify(DIST)}).openObjectStore(${JSON.stringify(objectsOf(repository))});
      const ids = [...store.scan()].map(({ id }) => id);
      for await (const object of store.readMany(Array(5).fill(ids).flat())) store.has(object.id);
      for await (const object of store.scan({ borrow: true }));
    })()`;
    const plain = `fs.readdirSync('.'); fs.existsSync('.'); os.availableParallelism(); fs.promises.stat('.');
      fs.readSync(fs.openSync(process.execPath), Buffer.alloc(1), 0, 1, 0)`;
    // libuv and V8 make the first only when threads happen to collide.
    const known = [
      'sched_yield',
      ...callsOf(process.execPath, '-e', plain),
      ...callsOf(GIT, '-C', repository, ...BATCH),
    ];
    const calls = callsOf(process.execPath, '-e', ours);
    expect(calls).toContain('openat');
    expect([...calls].filter((call) => !known.includes(call))).toEqual([]);
  });
});

test.each([
  ['no cgroup', {}, Infinity],
  ['version 2, unlimited', { self: '0::/a\n', '/a/cpu.max': 'max 100000\n' }, Infinity],
  ['version 2, in a container', { self: '0::/\n', '//cpu.max': '150000 100000\n' }, 1.5],
  [
    'version 2, a tighter parent',
    { self: '0::/a/b\n', '/a/b/cpu.max': '400000 100000\n', '/a/cpu.max': '200000 100000\n' },
    2,
  ],
  [
    'version 1, unlimited',
    { self: '1:cpu:/\n', '/cpu//cpu.cfs_quota_us': '-1\n', '/cpu//cpu.cfs_period_us': '100000\n' },
    Infinity,
  ],
  [
    'version 1, in a container',
    {
      self: '3:cpuset:/x\n2:cpu,cpuacct:/docker/x\n',
      '/cpu,cpuacct/cpu.cfs_quota_us': '300000\n',
      '/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
    },
    3,
  ],
])('the quota of cores with %s', (_, files, expected) => {
  const read = (path) =>
    files[path === '/proc/self/cgroup' ? 'self' : path.replace('/sys/fs/cgroup', '')] ?? '';
  expect(cgroupQuota(read)).toBe(expected);
});
