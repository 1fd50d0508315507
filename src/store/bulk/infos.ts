// Types and sizes in bulk. The cost is in inflating the start of each delta, which the pool shares.
import { Op, OpList } from '../../backend/ops';
import { TypeCode } from '../../object-type';
import { DeltaForest } from '../../pack/delta-forest';
import type { InfoBatch } from '../internal';
import type { ObjectReader } from '../object-reader';
import { listObjects } from './listing';
import type { BulkRun, Steps } from './run';
import { takeSnapshot } from './snapshot';

const BATCH_ITEMS = 1024;

class Batch implements InfoBatch {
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

/** Plans a batch for each `BATCH_ITEMS` of `total`, some ahead, and yields them settled and in order. */
function* pipeline(run: BulkRun, total: number, plan: (batch: Batch, first: number) => void): Steps<Batch> {
  const flying: Batch[] = [];
  let spare: Batch | undefined;
  for (let first = 0; first < total || flying.length > 0;) {
    for (; first < total && flying.length < run.depth * 2; first += BATCH_ITEMS) {
      const batch = spare ?? new Batch();
      spare = undefined;
      batch.ops.clear();
      plan(batch, first);
      run.pool.submit(batch.ops);
      flying.push(batch);
    }
    spare = flying.shift() as Batch;
    yield* run.finish(spare.ops);
    spare.settle();
    yield spare;
  }
}

export function infoOfMany(run: BulkRun, reader: ObjectReader, ids: Buffer, total: number): Steps<InfoBatch> {
  const { idLength } = run.settings;
  const { sources, quickInfo } = reader;
  sources.upkeep();
  return pipeline(run, total, (batch, first) => {
    const { finder } = sources;
    batch.cover(ids, first, total, idLength);
    for (let item = 0; item < batch.count; item++) {
      const found = finder.find(ids, (first + item) * idLength);
      batch.types[item] = found ? quickInfo.plan(finder.pack, finder.offset, batch.ops) : TypeCode.None;
      batch.sizes[item] = batch.types[item] === TypeCode.None ? 0 : quickInfo.size;
    }
  });
}

/** Reads a forest's headers, and returns the size of each object by rank, or -1 where that fails. */
export function* measureForest(
  run: BulkRun,
  forest: DeltaForest,
  reader: Parameters<DeltaForest['readHeaders']>[0],
): Steps<never, Float64Array> {
  const sizes = new Float64Array(forest.count);
  const { region } = forest.data;
  const steps = pipeline(run, forest.count, (batch, first) => {
    batch.first = first;
    batch.count = Math.min(BATCH_ITEMS, forest.count - first);
    forest.readHeaders(reader, first, first + batch.count);
    for (let item = 0, rank = first; item < batch.count; item++, rank++) {
      const from = forest.dataOffset(rank);
      batch.sizes[item] =
        forest.types[rank] < TypeCode.OffsetDelta
          ? forest.lengths[rank]
          : ~batch.ops.inspect(Op.PeekDelta, region.id, from, forest.data.end - from);
    }
  });
  for (const step of steps) {
    if (step instanceof OpList) yield step;
    else sizes.set(step.sizes.subarray(0, step.count), step.first);
  }
  forest.link();
  return sizes;
}

/** Goes through each pack front to back, which is far quicker than following chains id by id. */
export function* infoOfAll(run: BulkRun, reader: ObjectReader, order: 'id' | 'pack'): Steps<InfoBatch> {
  const { idLength, verify } = run.settings;
  const snapshot = takeSnapshot(reader.sources, run);
  const total = snapshot.packs.reduce((sum, pack) => sum + pack.index.count, 0);
  const types = new Uint8Array(total);
  const sizes = new Float64Array(total);
  let firstEntry = 0;
  // Headers alone prove nothing, so a store that verifies leaves every object to single reads.
  for (const pack of verify === 'none' ? snapshot.packs : []) {
    const forest = new DeltaForest(pack.data, pack.order.offsets);
    const byRank = yield* measureForest(run, forest, pack);
    scatter(
      pack.order.positions,
      forest.types,
      byRank,
      types.subarray(firstEntry),
      sizes.subarray(firstEntry),
    );
    firstEntry += forest.count;
  }

  const { ids, entries } = listObjects(snapshot, order, idLength);
  const batch = new Batch();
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
  for (let rank = 0; rank < to.length; rank++) {
    toTypes[to[rank]] = sizes[rank] < 0 ? TypeCode.None : types[rank];
    toSizes[to[rank]] = sizes[rank];
  }
}

function gather(batch: Batch, entries: Int32Array, types: Uint8Array, sizes: Float64Array): void {
  for (let item = 0; item < batch.count; item++) {
    const entry = entries[batch.first + item];
    batch.types[item] = entry < 0 ? TypeCode.None : types[entry];
    batch.sizes[item] = entry < 0 ? 0 : sizes[entry];
  }
}
