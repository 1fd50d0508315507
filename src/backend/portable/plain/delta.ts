// Deltas in JavaScript, with a pause after each slice of the result.
import { allocateBuffer } from '../../backend';
import { DeltaReader } from '../../delta-reader';
import { Failure, TRUSTED_SIZE } from '../../ops';
import { PLAIN_SLICE_BYTES, type InflateJob, type PlainWork } from './inflate';

/** The size of the delta's result if its instructions add up to that, and else `BadDelta`. */
function* checkedSize(delta: Buffer): PlainWork {
  const reader = new DeltaReader(delta);
  while (reader.skip(PLAIN_SLICE_BYTES >> 4)) yield;
  return reader.fault === undefined ? reader.resultSize : Failure.BadDelta;
}

/** The result of `Op.InflateDelta`. */
export function* inflateDelta(job: InflateJob): PlainWork {
  const consumed = yield job;
  if (consumed < 0) return consumed;
  const { fault, resultSize } = new DeltaReader(job.target);
  if (fault !== undefined) return Failure.BadDelta;
  return resultSize > TRUSTED_SIZE ? yield* checkedSize(job.target) : resultSize;
}

export function* applyDelta(base: Buffer, delta: Buffer, out: Buffer): PlainWork {
  const reader = new DeltaReader(delta);
  if (reader.baseSize !== base.length || reader.resultSize !== out.length) return Failure.BadDelta;
  do yield;
  while (reader.apply(base, out, PLAIN_SLICE_BYTES));
  return reader.fault === undefined ? 0 : Failure.BadDelta;
}

/** `Op.Apply`, with at least one delta. Results in between alternate between two buffers. */
export function* applyChain(base: Buffer, deltas: Buffer[], out: Buffer): PlainWork {
  const spares: Buffer[] = [];
  let object = base;
  for (let level = deltas.length - 1; level > 0; level--) {
    const { resultSize } = new DeltaReader(deltas[level]);
    if (!(spares[level & 1]?.length >= resultSize)) {
      // A size that is only claimed takes no memory.
      if ((yield* checkedSize(deltas[level])) < 0) return Failure.BadDelta;
      spares[level & 1] = allocateBuffer(resultSize + Math.min(resultSize >>> 2, 1 << 20));
    }
    const result = spares[level & 1].subarray(0, resultSize);
    if ((yield* applyDelta(object, deltas[level], result)) < 0) return Failure.BadDelta;
    object = result;
  }
  return yield* applyDelta(object, deltas[0], out);
}
