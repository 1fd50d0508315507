// Inflates a stream of any length in bounded memory.
import type { Backend, Region } from './backend';
import { Failure } from './ops';

export const STREAM_CHUNK_BYTES = 256 << 10;

/**
 * Yields the bytes of the zlib stream at `start`, which must come to `size`, leaving out the first
 * `skip`. Each chunk is valid until the next. Returns where the stream ended, or a `Failure`.
 */
export function* inflateExactly(
  backend: Backend,
  source: { region: Region; start: number; end: number },
  size: number,
  skip = 0,
): Generator<Buffer, number, void> {
  const input = Buffer.allocUnsafeSlow(STREAM_CHUNK_BYTES);
  const output = Buffer.allocUnsafeSlow(STREAM_CHUNK_BYTES);
  const inflater = backend.openInflater();
  try {
    let position = source.start;
    let unread = input.subarray(0, 0);
    for (let filled = 0, left = size; ;) {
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
      left -= produced;
      if (left < 0 || (status === 1 && left > 0)) return Failure.WrongSize;
      if (filled === output.length || (status === 1 && filled > skip)) {
        yield output.subarray(skip, filled);
        filled = skip = 0;
      }
      if (status === 1) return position;
    }
  } finally {
    inflater.close();
  }
}
