// A pack's .idx file.
//
//   version 1   fanout | n x (offset, id) | pack checksum | checksum
//   version 2   \377tOc | 2 | fanout | n ids | n CRCs | n offsets | 64-bit offsets | pack checksum | checksum
import { fileError } from '../errors';
import { compareIds } from '../object-id';
import { LARGE_OFFSET_FLAG, uint32At, uint64At, type TableFile } from './table-file';
import { FANOUT_BYTES, fanoutCount, SortedIds } from './sorted-ids';

export const IDX_SIGNATURE = 0xff744f63;
export const IDX_HEADER_BYTES = 8;

/** Whether an index of `count` objects can have `size` bytes. No size fits both hashes. */
export function indexSizeFits(size: number, version: number, count: number, idLength: number): boolean {
  const least = FANOUT_BYTES + count * (idLength + 4) + 2 * idLength;
  if (version === 1) return size === least;
  const largeOffsetBytes = size - least - IDX_HEADER_BYTES - count * 4;
  return largeOffsetBytes >= 0 && largeOffsetBytes <= count * 8;
}

export class PackIndex {
  readonly version: number;
  readonly count: number;
  readonly ids: SortedIds;
  /** Where in the file the pack's own checksum is repeated. */
  readonly packChecksumAt: number;
  private readonly offsetsAt: number;
  private readonly offsetStride: number;
  private readonly crcsAt: number;
  private readonly largeOffsetsAt: number;

  constructor(readonly file: TableFile) {
    const { bytes, size, idLength } = file;
    if (size < FANOUT_BYTES + 2 * idLength) throw file.corrupt(`is too short for an index (${size} bytes)`);
    const signed = uint32At(bytes, 0) === IDX_SIGNATURE;
    this.version = signed ? uint32At(bytes, 4) : 1;
    if (signed && this.version !== 2) {
      throw fileError('UNSUPPORTED', file.path, `index version ${this.version} is not supported`, 4);
    }
    const fanoutAt = signed ? IDX_HEADER_BYTES : 0;
    const tablesAt = fanoutAt + FANOUT_BYTES;
    const count = (this.count = fanoutCount(file, fanoutAt));
    this.ids = new SortedIds(
      file,
      count,
      fanoutAt,
      signed ? tablesAt : tablesAt + 4,
      idLength + (signed ? 0 : 4),
    );
    this.crcsAt = tablesAt + count * idLength;
    this.offsetsAt = signed ? this.crcsAt + count * 4 : tablesAt;
    this.offsetStride = signed ? 4 : idLength + 4;
    this.largeOffsetsAt = this.offsetsAt + count * this.offsetStride;
    this.packChecksumAt = size - 2 * idLength;

    if (!indexSizeFits(size, this.version, count, idLength)) {
      throw file.corrupt(`has ${size} bytes, which does not fit its ${count} objects`);
    }
  }

  offsetAt(position: number): number {
    const { bytes } = this.file;
    const offset = uint32At(bytes, this.offsetsAt + position * this.offsetStride);
    if (offset < LARGE_OFFSET_FLAG || this.version === 1) return offset;
    const at = this.largeOffsetsAt + (offset - LARGE_OFFSET_FLAG) * 8;
    if (at + 8 > this.packChecksumAt) {
      throw this.file.corrupt('names a 64-bit offset beyond its table', this.offsetsAt + position * 4);
    }
    return uint64At(bytes, at);
  }

  /** The CRC-32 of an entry's stored bytes. Version 1 has none. */
  crcAt(position: number): number {
    return uint32At(this.file.bytes, this.crcsAt + position * 4);
  }

  /** The offset of each entry that has `id`: a pack may hold an object twice. */
  findAll(id: Uint8Array): number[] {
    const { ids, count, file } = this;
    const matches = (position: number): boolean =>
      position >= 0 &&
      position < count &&
      compareIds(ids.bytes, ids.at(position), id, 0, file.idLength) === 0;
    let position = ids.find(id, 0);
    while (matches(position - 1)) position--;
    const offsets: number[] = [];
    while (matches(position)) offsets.push(this.offsetAt(position++));
    file.assertIntact();
    return offsets;
  }

  /** The offset in the pack of the id at `id[at]`, or -1. */
  find(id: Uint8Array, at: number): number {
    const position = this.ids.find(id, at);
    const offset = position < 0 ? -1 : this.offsetAt(position);
    this.file.assertIntact();
    return offset;
  }
}
