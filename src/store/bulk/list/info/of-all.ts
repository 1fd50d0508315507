// What is known of every object without expanding it. It goes through each pack front to back, which is far
// quicker than following chains id by id.
import { Op, OpList } from '../../../../backend/ops';
import { TypeCode } from '../../../../object-type';
import type { PackIndex } from '../../../../pack-index/pack-index';
import { DeltaForest } from '../../../../pack/delta-forest';
import { INFO_BATCH_ITEMS, type InfoBatch, type WantedInfo } from '../../../internal';
import type { ObjectReader } from '../../../read/object-reader';
import { readAllHeaders, readHeaders } from '../../entry-headers';
import { listObjects } from '../../listing';
import type { Loop, Steps } from '../../loop';
import { snapshotOf } from '../../snapshot';
import { SizeBatch, SizeBatches } from './size-batch';
import { StorageTable } from './storage-table';

export function* infoOfAll(
  loop: Loop,
  reader: ObjectReader,
  order: 'id' | 'pack',
  wanted: WantedInfo = { sizes: true, storage: false },
): Steps<InfoBatch> {
  const { idLength, verify } = loop.settings;
  const snapshot = yield* snapshotOf(reader.sources, loop);
  const total = snapshot.packs.reduce((sum, pack) => sum + pack.index.count, 0);
  const allocate = (bytes: number): ArrayBufferLike => loop.table(bytes);
  const types = new Uint8Array(total);
  const sizes = new Float64Array(allocate(wanted.sizes ? total * 8 : 0));
  const storage = wanted.storage ? new StorageTable(loop, total) : undefined;
  let firstEntry = 0;
  // Headers alone prove nothing, so a store that verifies leaves every object to single reads.
  for (const pack of verify === 'none' ? snapshot.packs : []) {
    const { positions, offsets } = pack.order;
    const forest = new DeltaForest(pack.data, offsets, allocate);
    if (wanted.sizes) {
      const byPackPos = yield* measureForest(loop, forest, pack.index);
      scatterSizes(positions, byPackPos, sizes.subarray(firstEntry), forest.types);
    } else {
      yield* readAllHeaders(loop, forest, pack.index);
      yield* forest.linkInSlices();
    }
    scatterTypes(positions, forest.types, types.subarray(firstEntry));
    storage?.add(pack, forest, firstEntry, types);
    firstEntry += forest.count;
  }

  const { ids, entries } = listObjects(snapshot, order, idLength, allocate);
  const hasCopies = entries.length - snapshot.singles.length < total;
  const batch: SizeBatch & InfoBatch = new SizeBatch();
  for (let first = 0; first < entries.length; first += INFO_BATCH_ITEMS) {
    batch.cover(ids, first, entries.length, idLength);
    const covered = entries.subarray(first, first + batch.count);
    if (hasCopies) storage?.chooseCopies(reader.sources.finder, batch.ids, covered);
    gather(batch, covered, types, sizes);
    batch.storage = storage?.gather(covered);
    yield batch;
  }
  if (snapshot.failure) throw snapshot.failure;
}

/** Reads a forest's headers, and returns the size of each object by pack position, or -1 where that fails. */
export function* measureForest(
  loop: Loop,
  forest: DeltaForest,
  index: PackIndex,
): Steps<never, Float64Array> {
  const sizes = new Float64Array(forest.count);
  const batches = new SizeBatches(loop, () => new SizeBatch());
  let first = 0;
  for (const end of readHeaders(loop, forest, index)) {
    if (end instanceof OpList) {
      yield end;
      continue;
    }
    while (first < end) {
      const batch = batches.take();
      batch.first = first;
      first += batch.count = Math.min(INFO_BATCH_ITEMS, end - first);
      planEntries(batch, forest);
      for (const step of batches.submit(batch, first === forest.count)) {
        if (step instanceof OpList) yield step;
        else sizes.set(step.sizes.subarray(0, step.count), step.first);
      }
    }
  }
  yield* forest.linkInSlices();
  return sizes;
}

function planEntries(batch: SizeBatch, forest: DeltaForest): void {
  const { region, end } = forest.data;
  for (let item = 0, packPos = batch.first; item < batch.count; item++, packPos++) {
    const from = forest.dataOffset(packPos);
    batch.sizes[item] =
      forest.types[packPos] < TypeCode.OffsetDelta
        ? forest.lengths[packPos]
        : ~batch.ops.inspect(Op.PeekDelta, region.id, from, end - from);
  }
}

/** From pack order to the index's. An object whose size is unknown loses its type in `types`. */
function scatterSizes(
  positions: Uint32Array,
  sizes: Float64Array,
  to: Float64Array,
  types: Uint8Array,
): void {
  for (let packPos = 0; packPos < positions.length; packPos++) {
    if (sizes[packPos] < 0) types[packPos] = TypeCode.None;
    to[positions[packPos]] = sizes[packPos];
  }
}

function scatterTypes(positions: Uint32Array, types: Uint8Array, to: Uint8Array): void {
  for (let packPos = 0; packPos < positions.length; packPos++) to[positions[packPos]] = types[packPos];
}

function gather(batch: SizeBatch, entries: Int32Array, types: Uint8Array, sizes: Float64Array): void {
  for (let item = 0; item < entries.length; item++) {
    const entry = entries[item];
    batch.types[item] = entry < 0 ? TypeCode.None : types[entry];
    batch.sizes[item] = entry < 0 || sizes.length === 0 ? 0 : sizes[entry];
  }
}
