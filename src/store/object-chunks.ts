// An object's bytes in pieces, so that its size does not matter.
import { failureError } from '../pack/pack-data';
import type { CarefulReader } from './careful-reader';
import type { DeltaChain } from './delta-chain';
import { inspectChain } from './expand-chain';
import { inflateExactly, STREAM_CHUNK_BYTES } from './inflate-stream';
import { ObjectHasher } from './object-header';
import type { Settings } from './settings';
import { runNow } from './work';

export function* slices(data: Buffer): Generator<Buffer, void, void> {
  for (let at = 0; at < data.length; at += STREAM_CHUNK_BYTES)
    yield data.subarray(at, at + STREAM_CHUNK_BYTES);
}

/** The bytes of a copy that is no delta. A wrong CRC shows before the first, a wrong hash after the last. */
export function* streamCopy(
  settings: Settings,
  careful: CarefulReader,
  chain: DeltaChain,
  id: string,
): Generator<Buffer, void, void> {
  const { type, size } = runNow(settings.backend, inspectChain(chain));
  const hasher = careful.wantsHash(chain) ? new ObjectHasher(settings, type, size) : undefined;
  for (const chunk of chain.whole?.chunks() ?? streamEntry(settings, chain)) {
    hasher?.update(chunk);
    yield chunk;
  }
  if (hasher) careful.checkHash(chain, hasher, id);
  settings.counters.countInflated(size);
}

function* streamEntry({ backend }: Settings, chain: DeltaChain): Generator<Buffer, void, void> {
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
