// A pack's entries in the order in which they lie: from its .rev file, or else by sorting.
//
//   .rev   RIDX | 1 | hash version | n x index position | pack checksum | checksum
import { inSlices, type Sliced } from '../backend/work';
import { hashVersion, uint32At, type TableFile } from './table-file';
import type { PackIndex } from './pack-index';

const REV_SIGNATURE = 0x52494458;
const REV_HEADER_BYTES = 12;
const RADIX = 2048;

/** An entry's place in this order is its pack position, as git calls it. */
export interface PackOrder {
  /** The index position of each pack position. */
  positions: Uint32Array;
  /** The offset of each pack position, ascending. */
  offsets: Float64Array;
}

/** The pack position of the entry at `offset`, or -1. It is below `limit`, and likely just below. */
export function packPosOf(offsets: Float64Array, offset: number, limit: number = offsets.length): number {
  let high = limit;
  let step = 1;
  while (step < high && offsets[high - step] > offset) {
    high -= step;
    step *= 4;
  }
  for (let low = Math.max(0, high - step); low < high;) {
    const middle = (low + high) >>> 1;
    if (offsets[middle] === offset) return middle;
    if (offsets[middle] < offset) low = middle + 1;
    else high = middle;
  }
  return -1;
}

/** Throws unless the file gives the true order: only that one makes the offsets ascend. */
export function* readPackOrder(file: TableFile, index: PackIndex): Sliced<PackOrder> {
  const { bytes, idLength } = file;
  const { count } = index;
  if (file.size !== REV_HEADER_BYTES + count * 4 + 2 * idLength) {
    throw file.corrupt(`has ${file.size} bytes, which does not fit ${count} objects`);
  }
  if (
    uint32At(bytes, 0) !== REV_SIGNATURE ||
    uint32At(bytes, 4) !== 1 ||
    uint32At(bytes, 8) !== hashVersion(idLength)
  ) {
    throw file.corrupt('is not a version 1 reverse index for this hash', 0);
  }
  const positions = new Uint32Array(count);
  const offsets = new Float64Array(count);
  yield* inSlices(count, (start, end) => {
    for (let packPos = start, last = start > 0 ? offsets[start - 1] : -1; packPos < end; packPos++) {
      const at = REV_HEADER_BYTES + packPos * 4;
      const position = uint32At(bytes, at);
      const offset = position < count ? index.offsetAt(position) : -1;
      if (offset <= last) throw file.corrupt('does not list its entries in pack order', at);
      positions[packPos] = position;
      offsets[packPos] = last = offset;
    }
  });
  return { positions, offsets };
}

/** A radix sort, which takes a fifth of the time of a comparison sort on a large pack. */
export function* computePackOrder(index: PackIndex): Sliced<PackOrder> {
  const { count } = index;
  const make = (): PackOrder => ({ positions: new Uint32Array(count), offsets: new Float64Array(count) });
  let from = make();
  let to = make();
  let largest = 0;
  yield* inSlices(
    count,
    (start, end) => (largest = Math.max(largest, fillInIndexOrder(from, index, start, end))),
  );
  for (let scale = 1; scale <= largest && count > 1; scale *= RADIX) {
    const starts = new Uint32Array(RADIX + 1);
    yield* inSlices(count, (start, end) => countDigits(from.offsets.subarray(start, end), 1 / scale, starts));
    for (let digit = 0; digit < RADIX; digit++) starts[digit + 1] += starts[digit];
    yield* inSlices(count, (start, end) => distribute(from, to, start, end, 1 / scale, starts));
    [from, to] = [to, from];
  }
  return from;
}

/** Returns the largest offset. */
function fillInIndexOrder(
  { offsets, positions }: PackOrder,
  index: PackIndex,
  start: number,
  end: number,
): number {
  let largest = 0;
  for (let position = start; position < end; position++) {
    positions[position] = position;
    largest = Math.max(largest, (offsets[position] = index.offsetAt(position)));
  }
  return largest;
}

// The mask keeps only low bits, which survive the conversion to 32 bits whatever the offset.
function countDigits(offsets: Float64Array, scale: number, starts: Uint32Array): void {
  for (let i = 0; i < offsets.length; i++) starts[((offsets[i] * scale) & (RADIX - 1)) + 1]++;
}

function distribute(
  from: PackOrder,
  to: PackOrder,
  start: number,
  end: number,
  scale: number,
  starts: Uint32Array,
): void {
  const { offsets, positions } = from;
  for (let i = start; i < end; i++) {
    const packPos = starts[(offsets[i] * scale) & (RADIX - 1)]++;
    to.offsets[packPos] = offsets[i];
    to.positions[packPos] = positions[i];
  }
}
