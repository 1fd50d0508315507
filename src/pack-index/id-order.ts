import { compareIds } from '../object-id';
import { uint32At } from './table-file';

/** The order that sorts the raw ids that lie end to end in `ids`. Equal ids keep their order. */
export function sortIds(ids: Uint8Array, idLength: number): Uint32Array {
  const count = ids.length / idLength;
  // Ids are uniform, so dealing them by their first bits leaves only a few to compare in each pile.
  const shift = 32 - Math.min(24, Math.ceil(Math.log2(count + 2)));
  const ends = new Uint32Array(2 ** (32 - shift) + 1);
  for (let i = 0; i < count; i++) ends[(uint32At(ids, i * idLength) >>> shift) + 1]++;
  for (let pile = 1; pile < ends.length; pile++) ends[pile] += ends[pile - 1];
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) order[ends[uint32At(ids, i * idLength) >>> shift]++] = i;

  const compare = (a: number, b: number): number =>
    compareIds(ids, a * idLength, ids, b * idLength, idLength);
  for (let pile = 0, start = 0; start < count; start = ends[pile++]) {
    const end = ends[pile];
    if (end - start > 16) order.subarray(start, end).sort(compare);
    for (let i = start + 1; i < end; i++) {
      const item = order[i];
      let to = i;
      for (; to > start && compare(order[to - 1], item) > 0; to--) order[to] = order[to - 1];
      order[to] = item;
    }
  }
  return order;
}
