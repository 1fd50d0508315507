// Inflates a stream of any length in bounded memory.
import type { Backend, Region } from '../backend/backend';
import { Failure } from '../backend/ops';

export const STREAM_CHUNK_BYTES = 256 << 10;

/**
 * Yields the bytes of the zlib stream at `start`, a full `output` at a time except the last. Returns
 * where the stream ended, or a `Failure`. `input` and `output` are reused throughout.
 */
export function* inflateStream(
  backend: Backend,
  source: { region: Region; start: number; end: number },
  input: Buffer,
  output: Buffer,
): Generator<Buffer, number, void> {
  const inflater = backend.openInflater();
  try {
    let position = source.start;
    let unread = input.subarray(0, 0);
    for (let filled = 0; ;) {
      if (unread.length === 0) {
        unread = input.subarray(0, Math.min(input.length, source.end - position));
        if (!source.region.read(position, unread)) return Failure.Unreadable;
      }
      const status = inflater.step(unread, output.subarray(filled));
      const { consumed, produced } = inflater;
      if (status < 0) return status;
      if (status === 0 && consumed + produced === 0) return Failure.Truncated;
      unread = unread.subarray(consumed);
      position += consumed;
      filled += produced;
      if (filled === output.length || (status === 1 && filled > 0)) {
        yield output.subarray(0, filled);
        filled = 0;
      }
      if (status === 1) return position;
    }
  } finally {
    inflater.close();
  }
}

/** Like `inflateStream` for a stream of `size` bytes, the first `skip` of which are left out. */
export function* inflateExactly(
  backend: Backend,
  source: { region: Region; start: number; end: number },
  size: number,
  skip = 0,
): Generator<Buffer, number, void> {
  const buffer = (): Buffer => Buffer.allocUnsafeSlow(STREAM_CHUNK_BYTES);
  const stream = inflateStream(backend, source, buffer(), buffer());
  try {
    for (let produced = 0; ;) {
      const state = stream.next();
      if (state.done) return state.value >= 0 && produced !== size ? Failure.WrongSize : state.value;
      const first = produced === 0;
      produced += state.value.length;
      if (produced > size) return Failure.WrongSize;
      yield first ? state.value.subarray(skip) : state.value;
    }
  } finally {
    stream.return(0);
  }
}
