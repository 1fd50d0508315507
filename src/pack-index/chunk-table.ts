// The table of contents that multi-pack-indexes and commit-graphs share.
//
//   for each chunk, and once more for the end of the last: a 4-byte name, a 64-bit offset
import { uint64At } from './table-file';

const ROW_BYTES = 12;

export interface Chunk {
  at: number;
  size: number;
}

/** The `count` chunks listed at `tableAt`, which must all lie before `limit`; or what is wrong, and where. */
export function readChunkTable(
  bytes: Buffer,
  tableAt: number,
  count: number,
  limit: number,
): Map<string, Chunk> | { fault: string; offset?: number } {
  const lastRow = tableAt + count * ROW_BYTES;
  const tableEnd = lastRow + ROW_BYTES;
  if (tableEnd > limit) return { fault: 'ends inside its table of chunks' };
  const chunks = new Map<string, Chunk>();
  for (let row = tableAt; row < lastRow; row += ROW_BYTES) {
    const at = uint64At(bytes, row + 4);
    const end = uint64At(bytes, row + ROW_BYTES + 4);
    if (at < tableEnd || end < at || end > limit) return { fault: 'a chunk lies outside it', offset: row };
    chunks.set(bytes.toString('latin1', row, row + 4), { at, size: end - at });
  }
  return chunks;
}
