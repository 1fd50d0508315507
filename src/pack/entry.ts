// The header of a pack entry, which a zlib stream follows.
//
//   mtttssss [msssssss]...   type, and the stream's inflated size, lowest bits first; m means more
//   offset delta: [mooooooo]...   the distance back to the base, as an offset varint
//   ref-delta:    the base's id
import { TypeCode } from '../object-type';
import { offsetVarint, offsetVarintEnd } from '../offset-varint';

export const PACK_HEADER_BYTES = 12;

/** Deflate cannot shrink anything by more than this factor. */
const MAX_DEFLATE_RATIO = 1032;
const MAX_SIZE_BYTES = 10;

/** Whether `stored` bytes of zlib stream could inflate to `size`. Ask before allocating for a claim. */
export function isPlausible(size: number, stored: number): boolean {
  return size <= stored * MAX_DEFLATE_RATIO;
}

/** Whether an entry can start at `offset`, in a pack whose entries end at `end`. */
export function isAmongEntries(offset: number, end: number): boolean {
  return offset >= PACK_HEADER_BYTES && offset < end;
}

export function isDelta(type: TypeCode): boolean {
  return type >= TypeCode.OffsetDelta;
}

/** One is reused for entry after entry. */
export class EntryHeader {
  type: TypeCode = TypeCode.None;
  /** The stream's inflated size: that of the object, or of the delta. */
  length = 0;
  dataOffset = 0;
  /** The offset of a delta's base, or -1 if it is known only by id. */
  baseOffset = -1;
  /** Where a ref-delta's base id lies in the bytes that were parsed. */
  baseIdAt = 0;

  /**
   * Parses `bytes` from `start`, which were read at `offset` in a pack whose entries end at `end`. Returns why
   * they are no header, or undefined.
   */
  parse(bytes: Uint8Array, start: number, offset: number, end: number, idLength: number): string | undefined {
    let at = start;
    let byte = bytes[at++];
    const type: TypeCode = (byte >> 4) & 7;
    if (type === TypeCode.None || (type > TypeCode.Tag && !isDelta(type)))
      return `invalid entry type ${type}`;
    let length = byte & 0x0f;
    for (let scale = 16; byte >= 0x80; scale *= 128) {
      if (at - start === MAX_SIZE_BYTES) return 'entry has a malformed size';
      byte = bytes[at++];
      length += (byte & 0x7f) * scale;
    }

    this.baseOffset = -1;
    if (type === TypeCode.OffsetDelta) {
      const distance = offsetVarint(bytes, at);
      at = offsetVarintEnd(bytes, at);
      if (distance === 0 || distance > offset - PACK_HEADER_BYTES)
        return `delta's base offset is out of range`;
      this.baseOffset = offset - distance;
    } else if (type === TypeCode.RefDelta) {
      this.baseIdAt = at;
      at += idLength;
    }

    this.type = type;
    this.length = length;
    this.dataOffset = offset + at - start;
    if (this.dataOffset >= end) return 'entry is cut short by the end of the pack';
    if (isPlausible(length, end - this.dataOffset)) return undefined;
    return `entry claims ${length} bytes, more than the rest of the pack could hold`;
  }
}
