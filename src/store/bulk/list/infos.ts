// Types and sizes in bulk. The cost is in inflating the start of each delta, which the pool shares.
import { Op, OpList } from '../../../backend/ops';
import { TypeCode } from '../../../object-type';
import type { PackIndex } from '../../../pack-index/pack-index';
import { DeltaForest } from '../../../pack/delta-forest';
import type { InfoBatch } from '../../internal';
import type { ObjectReader } from '../../read/object-reader';
import { readHeaders } from '../entry-headers';
import { listObjects } from '../listing';
import type { Loop, Steps } from '../loop';
import { takeSnapshot } from '../snapshot';

const BATCH_ITEMS = 1024;

class SizeBatch implements InfoBatch {
  count = 0;
  first = 0;
  ids: Buffer = Buffer.alloc(0);
  readonly types = new Uint8Array(BATCH_ITEMS);
  /** Until it is settled, a negative size is the complement of the operation that gives it. */
  readonly sizes = new Float64Array(BATCH_ITEMS);
  readonly ops = new OpList();

  cover(ids: Buffer, first: number, total: number, idLength: number): void {
    this.first = first;
    this.count = Math.min(BATCH_ITEMS, total - first);
    this.ids = ids.subarray(first * idLength, (first + this.count) * idLength);
  }

  settle(): void {
    const { sizes, types } = this;
    for (let item = 0; item < this.count; item++) {
      if (sizes[item] < 0 && (sizes[item] = this.ops.result(~sizes[item])) < 0) types[item] = TypeCode.None;
    }
  }
}

/** Keeps some batches in flight, and gives them back settled and in order. */
class Pipeline {
  private readonly flying: SizeBatch[] = [];
  private readonly spares: SizeBatch[] = [];

  constructor(private readonly loop: Loop) {}

  /** An empty batch, to be planned and submitted. */
  take(): SizeBatch {
    const batch = this.spares.pop() ?? new SizeBatch();
    batch.ops.clear();
    return batch;
  }

  /** Yields as many earlier batches as it takes to make room, or with `isLast` all. */
  *submit(batch: SizeBatch, isLast: boolean): Steps<SizeBatch> {
    const { loop, flying } = this;
    loop.pool.submit(batch.ops);
    flying.push(batch);
    while (flying.length >= (isLast ? 1 : loop.depth * 2)) {
      const done = flying.shift() as SizeBatch;
      yield* loop.finish(done.ops);
      done.settle();
      yield done;
      this.spares.push(done);
    }
  }
}

export function* infoOfMany(loop: Loop, reader: ObjectReader, ids: Buffer, total: number): Steps<InfoBatch> {
  const { idLength } = loop.settings;
  const pipeline = new Pipeline(loop);
  reader.sources.upkeep();
  for (let first = 0; first < total; first += BATCH_ITEMS) {
    const batch = pipeline.take();
    batch.cover(ids, first, total, idLength);
    planIds(batch, reader, idLength);
    yield* pipeline.submit(batch, first + batch.count === total);
  }
}

function planIds(batch: SizeBatch, { sources: { finder }, quickInfo }: ObjectReader, idLength: number): void {
  for (let item = 0; item < batch.count; item++) {
    const found = finder.find(batch.ids, item * idLength);
    batch.types[item] = found ? quickInfo.plan(finder.pack, finder.offset, batch.ops) : TypeCode.None;
    batch.sizes[item] = batch.types[item] === TypeCode.None ? 0 : quickInfo.size;
  }
}

/** Reads a forest's headers, and returns the size of each object by pack position, or -1 where that fails. */
export function* measureForest(
  loop: Loop,
  forest: DeltaForest,
  index: PackIndex,
): Steps<never, Float64Array> {
  const sizes = new Float64Array(forest.count);
  const pipeline = new Pipeline(loop);
  let first = 0;
  for (const end of readHeaders(loop, forest, index)) {
    if (end instanceof OpList) {
      yield end;
      continue;
    }
    while (first < end) {
      const batch = pipeline.take();
      batch.first = first;
      first += batch.count = Math.min(BATCH_ITEMS, end - first);
      planEntries(batch, forest);
      for (const step of pipeline.submit(batch, first === forest.count)) {
        if (step instanceof OpList) yield step;
        else sizes.set(step.sizes.subarray(0, step.count), step.first);
      }
    }
  }
  forest.link();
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

/** Goes through each pack front to back, which is far quicker than following chains id by id. */
export function* infoOfAll(loop: Loop, reader: ObjectReader, order: 'id' | 'pack'): Steps<InfoBatch> {
  const { idLength, verify } = loop.settings;
  const snapshot = takeSnapshot(reader.sources, loop);
  const total = snapshot.packs.reduce((sum, pack) => sum + pack.index.count, 0);
  const types = new Uint8Array(total);
  const sizes = new Float64Array(total);
  let firstEntry = 0;
  // Headers alone prove nothing, so a store that verifies leaves every object to single reads.
  for (const pack of verify === 'none' ? snapshot.packs : []) {
    const forest = new DeltaForest(pack.data, pack.order.offsets);
    const byPackPos = yield* measureForest(loop, forest, pack.index);
    scatter(
      pack.order.positions,
      forest.types,
      byPackPos,
      types.subarray(firstEntry),
      sizes.subarray(firstEntry),
    );
    firstEntry += forest.count;
  }

  const { ids, entries } = listObjects(snapshot, order, idLength);
  const batch = new SizeBatch();
  for (let first = 0; first < entries.length; first += BATCH_ITEMS) {
    batch.cover(ids, first, entries.length, idLength);
    gather(batch, entries, types, sizes);
    yield batch;
  }
  if (snapshot.failure) throw snapshot.failure;
}

function scatter(
  to: Uint32Array,
  types: Uint8Array,
  sizes: Float64Array,
  toTypes: Uint8Array,
  toSizes: Float64Array,
): void {
  for (let packPos = 0; packPos < to.length; packPos++) {
    toTypes[to[packPos]] = sizes[packPos] < 0 ? TypeCode.None : types[packPos];
    toSizes[to[packPos]] = sizes[packPos];
  }
}

function gather(batch: SizeBatch, entries: Int32Array, types: Uint8Array, sizes: Float64Array): void {
  for (let item = 0; item < batch.count; item++) {
    const entry = entries[batch.first + item];
    batch.types[item] = entry < 0 ? TypeCode.None : types[entry];
    batch.sizes[item] = entry < 0 ? 0 : sizes[entry];
  }
}
