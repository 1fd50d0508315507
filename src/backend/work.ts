// Work that is written once, as a generator, and run either at once or beside the event loop.
import type { Backend, Pool, Region } from './backend';
import { CALLER, Field, Op, OpList } from './ops';

/** Yielded in place of a list to wait for: here the event loop may take a turn. */
export const PAUSE: OpList = new OpList();

/** Work whose length grows with the repository. It yields `PAUSE`, and each list that it is about to wait for. */
export type Sliced<R = void> = Generator<OpList, R, void>;

/** A list to run, and the buffer that `CALLER` stands for in its targets. */
export interface Step {
  ops: OpList;
  output?: Buffer;
}

/** Each step is answered with its number of failures. */
export type Work<T> = Generator<Step, T, number>;

/** Entries for a loop that misses the cache on each, and bytes to copy into fresh memory: a millisecond or two. */
const SLICE_ENTRIES = 1 << 15;
export const SLICE_BYTES: number = 1 << 20;
/** Inflating a byte costs about as much as copying this many. */
export const COPIES_PER_INFLATION = 30;
/** A list that costs less than copying this many bytes is done sooner than it is handed to a thread. */
export const BRIEF_BYTES: number = 4 * SLICE_BYTES;

/** Calls `work` for one slice of `0..count` after another. */
export function* inSlices(
  count: number,
  work: (from: number, to: number) => void,
  slice = SLICE_ENTRIES,
): Sliced {
  for (let from = 0; from < count; from += slice) {
    if (from > 0) yield PAUSE;
    work(from, Math.min(count, from + slice));
  }
}

export function withoutPauses<R>(work: Sliced<R>): R {
  for (;;) {
    const state = work.next();
    if (state.done) return state.value;
  }
}

export function* asWork(work: Sliced): Work<void> {
  for (const ops of work) yield { ops };
}

export function copyInSlices(from: Buffer, to: Buffer): Sliced {
  return inSlices(from.length, (start, end) => from.copy(to, start, start, end), SLICE_BYTES);
}

export function runNow<T>(backend: Backend, work: Work<T>): T {
  let state = work.next();
  while (!state.done) {
    const { ops, output } = state.value;
    state = work.next(ops === PAUSE ? 0 : backend.run(ops, output));
  }
  return state.value;
}

/**
 * Does the brief steps of `work` at once, and submits the long ones to a pool. It yields each list that it is about
 * to wait for, and a pause after each brief one. `user.pool` is asked for only when it is needed.
 */
export function* onPool<T>(backend: Backend, work: Work<T>, user: { readonly pool: Pool }): Sliced<T> {
  try {
    for (let failures = 0; ;) {
      const state = work.next(failures);
      if (state.done) return state.value;
      const { ops, output } = state.value;
      if (isBrief(ops)) {
        failures = ops === PAUSE ? 0 : backend.run(ops, output);
        yield PAUSE;
      } else {
        failures = yield* runOnPool(backend, state.value, user.pool);
      }
    }
  } finally {
    work.return(undefined as T);
  }
}

function isBrief({ fields, count }: OpList): boolean {
  let cost = 0;
  for (let at = 0, links = 0; at < count * Field.Count; at += Field.Count) {
    const op: Op = fields[at + Field.Op];
    const [source, target] = [fields[at + Field.SourceLength], fields[at + Field.TargetLength]];
    if (op <= Op.PeekDelta) cost += target * COPIES_PER_INFLATION;
    // At worst, each delta of a chain is applied in full.
    else if (op === Op.Apply) cost += Math.max(source, target) * links;
    else cost += source * (op === Op.Copy ? 1 : 8);
    links = op === Op.Link ? links + 1 : 0;
  }
  return cost <= BRIEF_BYTES;
}

/** Has a list write to `block` what it would write to the caller's buffer. */
export function redirect({ fields, count }: OpList, block: Region): void {
  for (let at = Field.Target; at < count * Field.Count; at += Field.Count) {
    if (fields[at] === CALLER) fields[at] = block.id;
  }
}

function* runOnPool(backend: Backend, { ops, output }: Step, pool: Pool): Sliced<number> {
  // Another thread never writes to a Buffer, which could be collected or transferred under it.
  const staging = output && backend.allocate(output.length);
  try {
    if (staging) redirect(ops, staging);
    pool.submit(ops);
    yield ops;
    const failures = pool.finish(ops);
    if (staging && failures === 0) yield* readInSlices(staging, output);
    return failures;
  } finally {
    staging?.release();
  }
}

function readInSlices(block: Region, output: Buffer): Sliced {
  return inSlices(output.length, (from, to) => block.read(from, output.subarray(from, to)), SLICE_BYTES);
}
