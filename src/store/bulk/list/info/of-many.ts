// Types and sizes of a list of ids, in its order.
import { TypeCode } from '../../../../object-type';
import { INFO_BATCH_ITEMS, type InfoBatch } from '../../../internal';
import type { ObjectReader } from '../../../read/object-reader';
import type { Loop, Steps } from '../../loop';
import { InfoFinder } from './info-finder';
import { SizeBatch, SizeBatches } from './size-batch';

/** A loop that answers list after list keeps its finder. */
const finders = new WeakMap<Loop, InfoFinder>();

export function* infoOfMany(loop: Loop, reader: ObjectReader, ids: Buffer, total: number): Steps<InfoBatch> {
  const { idLength } = loop.settings;
  function* answer<T extends SizeBatch>(batches: SizeBatches<T>, plan: (batch: T) => void): Steps<InfoBatch> {
    for (let first = 0; first < total; first += INFO_BATCH_ITEMS) {
      const batch = batches.take();
      batch.cover(ids, first, total, idLength);
      plan(batch);
      yield* batches.submit(batch, first + batch.count === total);
    }
  }

  reader.sources.upkeep();
  const finder = finders.get(loop) ?? new InfoFinder(loop);
  finders.set(loop, finder);
  if (finder.use(reader.sources.packs)) yield* answer(finder.batches, (batch) => finder.plan(batch));
  else
    yield* answer(new SizeBatches(loop, () => new SizeBatch()), (batch) => planIds(batch, reader, idLength));
}

function planIds(batch: SizeBatch, { sources: { finder }, quickInfo }: ObjectReader, idLength: number): void {
  for (let item = 0; item < batch.count; item++) {
    const found = finder.find(batch.ids, item * idLength);
    batch.types[item] = found ? quickInfo.plan(finder.pack, finder.offset, batch.ops) : TypeCode.None;
    batch.sizes[item] = batch.types[item] === TypeCode.None ? 0 : quickInfo.size;
  }
}
