// An object's bytes in pieces, so that its size does not matter.
import { failureError } from '../../pack/pack-data';
import type { DeltaChain } from './delta-chain';
import { inflateExactly, STREAM_CHUNK_BYTES } from '../../backend/inflate-stream';
import type { Settings } from '../settings';

export function* slices(data: Buffer): Generator<Buffer, void, void> {
  for (let at = 0; at < data.length; at += STREAM_CHUNK_BYTES)
    yield data.subarray(at, at + STREAM_CHUNK_BYTES);
}

/** The bytes of a chain's first entry. */
export function* streamEntry({ backend }: Settings, chain: DeltaChain): Generator<Buffer, void, void> {
  const pack = chain.packs[0].retain();
  try {
    const { region, end, path } = pack.data;
    const result = yield* inflateExactly(
      backend,
      { region, start: chain.dataOffsets[0], end },
      chain.lengths[0],
    );
    if (result < 0) throw failureError(result, path, chain.offsets[0]);
  } finally {
    pack.release();
  }
}

export function drain(chunks: Iterable<Buffer>): void {
  for (const iterator = chunks[Symbol.iterator](); !iterator.next().done;);
}
