// Does one job, given as JSON, in a process of its own, and prints what it measured as JSON.
// With `proving` set, a task gives `{ digests }` and its time does not count.
import { anonymousBytes } from '../harness/memory.mjs';

const MODULES = {
  reads: './reads.mjs',
  warmReads: './reads.mjs',
  walkTree: './reads.mjs',
  scan: './bulk.mjs',
  floor: './bulk.mjs',
  openPack: './bulk.mjs',
  log: './history.mjs',
  lastModified: './history.mjs',
  createDelta: './deltas.mjs',
};

try {
  const job = JSON.parse(process.argv[2]);
  const result = await (await import(MODULES[job.task]))[job.task](job);
  console.log(JSON.stringify({ ...result, peakBytes: anonymousBytes(process.pid) }));
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
