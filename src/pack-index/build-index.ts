// Lays out a version 2 index in memory, so that a pack that came without one is read like any other.
import type { Backend } from '../backend/backend';
import { planDigest } from '../backend/digest';
import { copyId } from '../object-id';
import { TableFile, LARGE_OFFSET_FLAG } from './table-file';
import { IDX_HEADER_BYTES, IDX_SIGNATURE, PackIndex } from './pack-index';
import { sortIds } from './id-order';
import { FANOUT_BYTES } from './sorted-ids';

/** What is known of each entry, in pack order. */
export interface IndexedEntries {
  ids: Buffer;
  crcs: Uint32Array;
  offsets: Float64Array;
  packChecksum: Buffer;
}

export function buildIndex(backend: Backend, name: string, entries: IndexedEntries): PackIndex {
  const { ids, crcs, offsets, packChecksum } = entries;
  const idLength = packChecksum.length;
  const count = offsets.length;
  const idsAt = IDX_HEADER_BYTES + FANOUT_BYTES;
  const crcsAt = idsAt + count * idLength;
  const offsetsAt = crcsAt + count * 4;
  const largeAt = offsetsAt + count * 4;
  const trailerAt = largeAt + offsets.filter((offset) => offset >= LARGE_OFFSET_FLAG).length * 8;

  const region = backend.allocate(trailerAt + 2 * idLength);
  const bytes = region.view();
  bytes.writeUInt32BE(IDX_SIGNATURE, 0);
  bytes.writeUInt32BE(2, 4);
  const fanout = new Uint32Array(256);
  let largeRows = 0;
  sortIds(ids, idLength).forEach((packPos, position) => {
    fanout[ids[packPos * idLength]]++;
    copyId(ids, packPos * idLength, bytes, idsAt + position * idLength, idLength);
    bytes.writeUInt32BE(crcs[packPos], crcsAt + position * 4);
    const large = offsets[packPos] >= LARGE_OFFSET_FLAG;
    bytes.writeUInt32BE(large ? LARGE_OFFSET_FLAG + largeRows : offsets[packPos], offsetsAt + position * 4);
    if (large) bytes.writeBigUInt64BE(BigInt(offsets[packPos]), largeAt + 8 * largeRows++);
  });
  for (let first = 0, total = 0; first < 256; first++) {
    bytes.writeUInt32BE((total += fanout[first]), IDX_HEADER_BYTES + first * 4);
  }
  bytes.set(packChecksum, trailerAt);
  backend.run(
    planDigest(region.id, 0, trailerAt + idLength, idLength).ops,
    bytes.subarray(trailerAt + idLength),
  );
  return new PackIndex(new TableFile(backend, name, region, idLength));
}
