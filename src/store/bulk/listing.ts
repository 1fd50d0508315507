// Every id of a snapshot once, in the order of the ids or of the packs.
import { copyId } from '../../object-id';
import { sortIds } from '../../pack-index/id-order';
import type { Pack } from '../../pack/pack';
import type { Sources } from '../sources/sources';
import type { Loop, Steps } from './loop';
import { snapshotOf, type Snapshot } from './snapshot';

export interface Listing {
  /** Raw ids, end to end. */
  ids: Buffer;
  /** Which entry each id stands for, counting index positions through all packs; -1 for a single. */
  entries: Int32Array;
}

/** Yields the ids, and then throws if damage may have hidden others. */
export function* listIds(loop: Loop, sources: Sources, order: 'id' | 'pack'): Steps<Buffer> {
  const snapshot = yield* snapshotOf(sources, loop);
  yield listObjects(snapshot, order, loop.settings.idLength).ids;
  if (snapshot.failure) throw snapshot.failure;
}

export function listObjects(
  { packs, owned, singles }: Snapshot,
  order: 'id' | 'pack',
  idLength: number,
  allocate = (bytes: number): ArrayBufferLike => new ArrayBuffer(bytes),
): Listing {
  const most = packs.reduce((sum, pack) => sum + pack.index.count, singles.length);
  const memory = allocate(most * (4 + idLength));
  const listing = { ids: Buffer.from(memory, most * 4), entries: new Int32Array(memory, 0, most) };
  let count = 0;
  for (const id of singles) {
    listing.ids.write(id, count * idLength, 'hex');
    listing.entries[count++] = -1;
  }
  let firstEntry = 0;
  packs.forEach((pack, number) => {
    count = append(
      listing,
      count,
      pack,
      owned[number],
      firstEntry,
      order === 'pack' ? pack.order.positions : undefined,
    );
    firstEntry += pack.index.count;
    pack.index.file.assertIntact();
  });
  const ids = listing.ids.subarray(0, count * idLength);
  const entries = listing.entries.subarray(0, count);
  if (order === 'pack' || (packs.length === 1 && singles.length === 0)) return { ids, entries };

  const sorted = { ids: Buffer.allocUnsafeSlow(ids.length), entries: new Int32Array(count) };
  const ranking = sortIds(ids, idLength);
  for (let i = 0; i < count; i++) {
    copyId(ids, ranking[i] * idLength, sorted.ids, i * idLength, idLength);
    sorted.entries[i] = entries[ranking[i]];
  }
  return sorted;
}

function append(
  { ids, entries }: Listing,
  count: number,
  { index }: Pack,
  owned: Uint8Array,
  firstEntry: number,
  positions: Uint32Array | undefined,
): number {
  const { idLength } = index.file;
  const inOnePiece = !positions && index.version > 1 && !owned.includes(0);
  if (inOnePiece) index.ids.bytes.copy(ids, count * idLength, index.ids.at(0), index.ids.at(index.count));
  for (let i = 0; i < index.count; i++) {
    const position = positions ? positions[i] : i;
    if (owned[position] === 0) continue;
    if (!inOnePiece) copyId(index.ids.bytes, index.ids.at(position), ids, count * idLength, idLength);
    entries[count++] = firstEntry + position;
  }
  return count;
}
