// A fanout table and the sorted ids that it points into, searched where they lie.
//
//   fanout   256 x uint32: entry b counts the ids whose first byte is at most b
import { compareIds } from '../object-id';
import { uint32At, type TableFile } from './table-file';

export const FANOUT_BYTES = 256 * 4;

/** Checks a fanout table, and returns the number of ids. */
export function fanoutCount(file: Pick<TableFile, 'bytes' | 'corrupt'>, fanoutAt: number): number {
  let count = 0;
  for (let at = fanoutAt; at < fanoutAt + FANOUT_BYTES; at += 4) {
    const next = uint32At(file.bytes, at);
    if (next < count) throw file.corrupt('its fanout table decreases', at);
    count = next;
  }
  return count;
}

/** The three bytes after an id's first, which the fanout has already narrowed down. */
function keyAt(bytes: Uint8Array, at: number): number {
  return (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

export class SortedIds {
  readonly bytes: Buffer;
  readonly idLength: number;

  constructor(
    file: Pick<TableFile, 'bytes' | 'idLength'>,
    readonly count: number,
    private readonly fanoutAt: number,
    private readonly idsAt: number,
    private readonly stride: number,
  ) {
    this.bytes = file.bytes;
    this.idLength = file.idLength;
  }

  /** Where in `bytes` the id at `position` lies. */
  at(position: number): number {
    return this.idsAt + position * this.stride;
  }

  hex(position: number): string {
    return this.bytes.toString('hex', this.at(position), this.at(position) + this.idLength);
  }

  /** The position of the id at `id[at]`, or else the complement of the position where it would be. */
  find(id: Uint8Array, at: number): number {
    const { bytes, idsAt, stride } = this;
    const fanout = this.fanoutAt + id[at] * 4;
    let low = id[at] === 0 ? 0 : uint32At(bytes, fanout - 4);
    let high = Math.min(uint32At(bytes, fanout), this.count);
    const key = keyAt(id, at);
    let lowKey = 0;
    let highKey = 1 << 24;
    // Ids are uniform, so guessing by proportion touches far fewer cache lines and pages than halving
    // does. Halving takes over in the end, in case they are not.
    for (let guesses = 10; low < high; guesses--) {
      const share = guesses > 0 && lowKey <= key && key < highKey ? (key - lowKey) / (highKey - lowKey) : 0.5;
      const middle = low + Math.floor((high - low) * share);
      const middleAt = idsAt + middle * stride;
      const middleKey = keyAt(bytes, middleAt);
      const order = middleKey === key ? compareIds(bytes, middleAt, id, at, this.idLength) : middleKey - key;
      if (order === 0) return middle;
      if (order < 0) {
        low = middle + 1;
        lowKey = middleKey;
      } else {
        high = middle;
        highKey = middleKey + 1;
      }
    }
    return ~low;
  }

  /** The ids that start with `prefix`, which is lower-case hex. */
  withPrefix(prefix: string): string[] {
    const lowest = Buffer.from(prefix.padEnd(this.idLength * 2, '0'), 'hex');
    const ids: string[] = [];
    const found = this.find(lowest, 0);
    for (let position = found < 0 ? ~found : found; position < this.count; position++) {
      const id = this.hex(position);
      if (!id.startsWith(prefix)) break;
      ids.push(id);
    }
    return ids;
  }

  /** The first position whose id is below the one before, or outside its fanout range; or -1. */
  firstMisplaced(): number {
    const { bytes, idLength } = this;
    for (let position = 0, first = 0; position < this.count; position++) {
      while (first < 255 && uint32At(bytes, this.fanoutAt + first * 4) <= position) first++;
      const at = this.at(position);
      if (bytes[at] !== first) return position;
      if (position > 0 && compareIds(bytes, at - this.stride, bytes, at, idLength) > 0) return position;
    }
    return -1;
  }
}
