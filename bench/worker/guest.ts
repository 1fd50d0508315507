// A server's load: many repositories and many loops in one process.
import type { ObjectStore } from '../../src/index';
import { anonymousBytes, statusField } from '../harness/memory';
import { collectGarbage, type Job, loadPacklens, openRepository, type Outcome, readLines } from './task';

export interface Load {
  gitDirs: string[];
  /** A file of the ids that each loop asks for. The first `singles` are read from every repository. */
  input: string;
  singles: number;
  loops: number;
  /** How many objects a scan must give. */
  objects: number;
}

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

export async function manyLoops(job: Job & Load): Outcome {
  const ids = readLines(job.input);
  loadPacklens(job);
  // Node starts libuv's threads on first use, and any server has used them.
  await process.getBuiltinModule('node:fs/promises').stat(job.input);
  collectGarbage('major');
  const threads = (): number => statusField(process.pid, 'Threads');
  const before = { bytes: anonymousBytes(process.pid), threads: threads() };
  const most = { ...before };
  function look(): void {
    most.bytes = Math.max(most.bytes, anonymousBytes(process.pid));
    most.threads = Math.max(most.threads, threads());
  }

  const started = performance.now();
  const repositories = job.gitDirs.map((gitDir) => openRepository({ ...job, gitDir }));
  for (const { objects } of repositories) for (const id of ids.slice(0, job.singles)) objects.read(id);
  look();
  const delays = process.getBuiltinModule('node:perf_hooks').monitorEventLoopDelay({ resolution: 1 });
  const looking = setInterval(look, 10);
  delays.enable();
  await Promise.all(
    repositories.slice(0, job.loops).map(({ objects }) => readAll(objects, ids, job.objects)),
  );
  const seconds = (performance.now() - started) / 1000;
  // The monitor learns of the last delay only when its timer next runs.
  await sleep(2);
  delays.disable();
  clearInterval(looking);
  look();

  for (const repository of repositories.splice(0)) repository.close();
  // The memory of Buffers is freed some turns after they are collected.
  for (let round = 0; round < 3; round++) {
    collectGarbage('major');
    await sleep(30);
  }
  return {
    seconds,
    addedBytes: most.bytes - before.bytes,
    leftBytes: anonymousBytes(process.pid) - before.bytes,
    addedThreads: most.threads - before.threads,
    delaySeconds: delays.percentile(99) / 1e9,
  };
}

async function readAll(store: ObjectStore, ids: string[], objects: number): Promise<void> {
  let count = 0;
  for await (const { data } of store.readMany(ids)) if (data) count++;
  for await (const { data, size } of store.scan()) if (data.length === size) count++;
  if (count !== ids.length + objects)
    throw new Error(`a loop gave ${count} of ${ids.length + objects} objects`);
}
