// A contender has a `name`, `run()` for one sample of `{ seconds, peakBytes, ... }`, and `prove()` for
// its digests. It may lack either function. An `optional` one is skipped if it cannot run.
// Contenders must agree with those of the same `group`, which by default is all of a workload's.
import { closeSync, openSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { digestOfOutput } from './digest.mjs';
import { openPipe, timeProcess, timeThroughPipe } from './process.mjs';
import { scratchPath } from './scratch.mjs';

export const inCheckout = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const PACKLENS = [process.execPath, inCheckout('dist/cli.js')];

// Workloads share the digests of equal commands, since git takes long over some.
const proofs = new Map();

/** Digests a command's output, whose `shape` is `{ ordered, ascending, bodies, withBlobs }`. */
async function proveCommand(command, input, shape) {
  const key = JSON.stringify([command, input, shape]);
  if (proofs.has(key)) return proofs.get(key);
  const { reader, writer } = openPipe();
  const ended = timeProcess(command, { input, output: writer });
  let digests, unreadable;
  try {
    digests = digestOfOutput(reader, shape);
  } catch (error) {
    unreadable = error;
  }
  closeSync(reader);
  await ended.catch((error) => {
    throw unreadable ? new Error(`${unreadable.message}: ${error.message}`) : error;
  });
  if (unreadable) throw unreadable;
  proofs.set(key, digests);
  return digests;
}

/** A whole process that writes to /dev/null. Its output is proved if its `shape` is given. */
export function wholeProcess(name, command, { input, shape } = {}) {
  return {
    name,
    run: () => timeProcess(command, { input }),
    prove: shape && (() => proveCommand(command, input, shape)),
  };
}

export function throughPipe(name, command, { input }) {
  return { name, run: () => timeThroughPipe(command, { input }) };
}

/** The contender only as the source of the right answer. */
export function untimed(contender) {
  return { ...contender, run: undefined };
}

/** A job for bench/worker/, which times it inside a new process for each sample. */
export function inProcess(name, job, { optional = false, proved = true } = {}) {
  async function work(proving) {
    const answer = scratchPath('answer');
    const worker = inCheckout('bench/worker/main.mjs');
    const command = [process.execPath, worker, JSON.stringify({ ...job, proving })];
    const { peakBytes } = await timeProcess(command, { output: openSync(answer, 'w') });
    const result = JSON.parse(readFileSync(answer, 'utf8'));
    return { ...result, peakBytes: Math.max(peakBytes, result.peakBytes) };
  }
  return {
    name,
    optional,
    run: () => work(false),
    prove: proved ? async () => (await work(true)).digests : undefined,
  };
}
