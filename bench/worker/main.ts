// Does one task, given as JSON, in a process of its own, and prints what it measured as JSON.
import { writeSync } from 'node:fs';
import { digestInput } from '../harness/digest';
import { anonymousBytes } from '../harness/memory';
import { floor, openPack, scan } from './bulk';
import { createDelta } from './deltas';
import { manyLoops } from './guest';
import { askHistory } from './history/ask';
import { readFiles, reads, shortLists, walkTree, warmReads } from './reads';

const TASKS = {
  askHistory,
  createDelta,
  digestInput,
  floor,
  manyLoops,
  openPack,
  readFiles,
  reads,
  scan,
  shortLists,
  walkTree,
  warmReads,
};

export type Tasks = typeof TASKS;

async function main(): Promise<void> {
  const job = JSON.parse(process.argv[2]);
  const result = await TASKS[job.task as keyof Tasks](job);
  writeSync(1, JSON.stringify({ ...result, peakBytes: anonymousBytes(process.pid) }));
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
