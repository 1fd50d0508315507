// Inflates a large stream on libuv's threads, a piece at a time, so that none of them is held for long.
import { allocateBuffer } from '../../backend';
import { Failure } from '../../ops';
import { isTurnSpent, nextTurn } from '../../turns';
import { failureOf } from '../contents';
import { inflateNow, PLAIN_SLICE_BYTES, zlibFailure, type InflateJob } from './inflate';

/** Less is done sooner than it is handed over. */
const MIN_BYTES = 128 << 10;

/** The result of `Op.Inflate`. Once `isWanted` is false, it touches neither the source nor the target. */
export async function inflateLater(job: InflateJob, isWanted: () => boolean): Promise<number> {
  const { source, target } = job;
  if (target.length < MIN_BYTES) return inflateNow(job);
  const stream = process.getBuiltinModule('node:zlib').createInflate({ chunkSize: PLAIN_SLICE_BYTES });
  let filled = 0;
  let outcome: number | undefined;
  let wake = (): void => {};
  const settle = (result: number): void => {
    outcome ??= result;
    stream.destroy();
    wake();
  };
  stream.on('data', (chunk: Buffer) => {
    if (outcome !== undefined || !isWanted()) return settle(Failure.Cancelled);
    if (chunk.length > target.length - filled) return settle(Failure.WrongSize);
    filled += chunk.copy(target, filled);
  });
  stream.on('error', (error) => settle(zlibFailure(error)));
  stream.on('end', () => settle(filled === target.length ? stream.bytesWritten : Failure.WrongSize));

  try {
    // Another thread reads this, so it is no part of the module's memory.
    const input = allocateBuffer(Math.min(PLAIN_SLICE_BYTES, source.length));
    for (let at = 0; outcome === undefined;) {
      if (isTurnSpent()) await nextTurn();
      if (!isWanted()) return Failure.Cancelled;
      // zlib leaves input only when the stream has ended.
      const isOver = at === source.length || stream.bytesWritten < at;
      const piece = input.subarray(0, isOver ? 0 : Math.min(input.length, source.length - at));
      if (!source.contents.read(source.offset + at, piece)) return Failure.Unreadable;
      at += piece.length;
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (outcome !== undefined) resolve();
        else if (isOver) stream.end();
        else stream.write(piece, (error) => error || resolve());
      });
    }
    return outcome;
  } catch (error) {
    return failureOf(error);
  } finally {
    settle(Failure.Cancelled);
  }
}
