// `scan` and `readMany` as users see them: one object at a time, for either kind of loop.
import { allocateBuffer } from '../backend/backend';
import { PacklensError } from '../errors';
import { HexIds, type ObjectId } from '../object-id';
import { TypeCode, typeName } from '../object-type';
import type { ObjectBatch } from './internal';
import type { RawObject } from './object-header';
import type { ObjectReader } from './read/object-reader';
import { checkOptions, checkThreads } from './settings';
import type { BulkOptions, BulkRead, IdentifiedObject, MissingObject, ScanOptions } from './types';
import { arrivingIdLists, idLists } from './bulk/list/id-lists';
import { ListReader } from './bulk/list/list-reader';
import { Loop, checkSignal, type LoopOwner } from './bulk/loop';
import { checkSelection, scan } from './bulk/scan/scan';

/** Below this many ids, starting threads costs more than it saves. */
const FEW_IDS = 32;

/** Ends the loop of a loop that was dropped without being left. */
const dropped = new FinalizationRegistry<{ loop?: WeakRef<Loop> }>(({ loop }) => loop?.deref()?.end());

/** One loop over a bulk read. */
interface Plan<T> {
  batches(loop: Loop): Iterable<ObjectBatch>;
  batchesLater(loop: Loop): AsyncIterable<ObjectBatch>;
  /** What to yield, if anything, for an object that a single read did not find or failed on. */
  onMiss(id: string, error: PacklensError | undefined): T | undefined;
  onEnd?(): void;
}

function identified(id: string, { type, data }: RawObject): IdentifiedObject {
  return { id, type: typeName(type), size: data.length, data };
}

function delivered(batch: ObjectBatch, item: number, id: string, borrow: boolean): IdentifiedObject {
  const size = batch.sizes[item];
  const lent = batch.bytes.subarray(batch.offsets[item], batch.offsets[item] + size);
  const data = borrow ? lent : allocateBuffer(size);
  if (!borrow) data.set(lent);
  return { id, type: typeName(batch.types[item]), size, data };
}

function asFailure(loop: Loop, error: unknown): PacklensError {
  loop.check();
  if (error instanceof PacklensError) return error;
  throw error;
}

function bulkRead<T>(
  owner: LoopOwner,
  reader: ObjectReader,
  options: BulkOptions,
  makePlan: () => Plan<T>,
): BulkRead<IdentifiedObject | T> {
  const { idLength } = owner.settings;
  const borrow = options.borrow === true;
  const loopOptions = { borrow, threads: checkThreads(options.threads), signal: checkSignal(options.signal) };
  owner.assertOpen();

  function* now(open: () => Loop): Generator<IdentifiedObject | T, void, void> {
    const loop = open();
    try {
      const plan = makePlan();
      const hex = new HexIds(idLength);
      for (const batch of plan.batches(loop)) {
        for (let item = 0; item < batch.count; item++) {
          const id = hex.of(batch, item);
          let result: IdentifiedObject | T | undefined;
          if (batch.types[item] !== TypeCode.None) {
            result = delivered(batch, item, id, borrow);
          } else {
            let object: RawObject | undefined;
            let failure: PacklensError | undefined;
            try {
              object = reader.read(id, 'once');
            } catch (error) {
              failure = asFailure(loop, error);
            }
            result = object ? identified(id, object) : plan.onMiss(id, failure);
          }
          if (result) yield result;
          loop.check();
        }
      }
      plan.onEnd?.();
    } finally {
      loop.end();
    }
  }

  async function* later(open: () => Loop): AsyncGenerator<IdentifiedObject | T, void, void> {
    const loop = open();
    try {
      const plan = makePlan();
      const hex = new HexIds(idLength);
      for await (const batch of plan.batchesLater(loop)) {
        for (let item = 0; item < batch.count; item++) {
          loop.check();
          const id = hex.of(batch, item);
          const result =
            batch.types[item] !== TypeCode.None
              ? delivered(batch, item, id, borrow)
              : await reader
                  .readLater(id, () => loop.check())
                  .then(
                    (object) => (object ? identified(id, object) : plan.onMiss(id, undefined)),
                    (error: unknown) => plan.onMiss(id, asFailure(loop, error)),
                  );
          if (result) yield result;
        }
      }
      loop.check();
      plan.onEnd?.();
    } finally {
      loop.end();
    }
  }

  const start = <I extends object>(loop: (open: () => Loop) => I): I => {
    const held: { loop?: WeakRef<Loop> } = {};
    const iterator = loop(() => {
      const loop = new Loop(owner, loopOptions);
      held.loop = new WeakRef(loop);
      return loop;
    });
    dropped.register(iterator, held);
    return iterator;
  };
  return { [Symbol.iterator]: () => start(now), [Symbol.asyncIterator]: () => start(later) };
}

export function scanObjects(
  owner: LoopOwner,
  reader: ObjectReader,
  options: ScanOptions,
): BulkRead<IdentifiedObject> {
  checkOptions(options);
  const selection = checkSelection(options);
  return bulkRead<never>(owner, reader, options, () => {
    // One damaged object must not hide the others, so the first failure waits for the end.
    let failure: PacklensError | undefined;
    return {
      batches: (loop) => loop.blocking(scan(loop, reader, selection)),
      batchesLater: (loop) => loop.awaiting(scan(loop, reader, selection)),
      onMiss(id, error) {
        failure ??=
          error ?? new PacklensError('NOT_FOUND', `object ${id} was removed during the scan`, { id });
        return undefined;
      },
      onEnd() {
        if (failure) throw failure;
      },
    };
  });
}

export function readManyObjects(
  owner: LoopOwner,
  reader: ObjectReader,
  ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
  options: BulkOptions,
): BulkRead<IdentifiedObject | MissingObject> {
  checkOptions(options);
  const isObject = typeof ids === 'object' && ids !== null && !(ids instanceof Uint8Array);
  if (!isObject || !(Symbol.iterator in ids || Symbol.asyncIterator in ids)) {
    throw new TypeError(
      `Expected an iterable of object ids, received ${isObject ? 'an object' : String(ids)}`,
    );
  }
  const { idLength } = owner.settings;
  const expected = Array.isArray(ids) ? ids.length : undefined;

  return bulkRead<MissingObject>(owner, reader, options, () => ({
    *batches(loop) {
      if (!(Symbol.iterator in ids))
        throw new TypeError('Ids that come asynchronously need a for await loop');
      let many: ListReader | undefined;
      for (const list of idLists(ids, idLength)) {
        loop.check();
        if (!many && list.count < FEW_IDS) {
          const nothing = new Float64Array(0);
          yield {
            ...list,
            types: new Uint8Array(list.count),
            sizes: nothing,
            offsets: nothing,
            bytes: list.ids,
            isDense: false,
          };
        } else {
          many ??= new ListReader(loop, reader, expected);
          yield* loop.blocking(many.read(list.ids, list.count));
        }
      }
    },
    async *batchesLater(loop) {
      const many = new ListReader(loop, reader, expected);
      const lists =
        Symbol.iterator in ids
          ? idLists(ids, idLength)
          : arrivingIdLists(ids, idLength, (wake) => loop.onStop(wake));
      for await (const list of lists) {
        loop.check();
        yield* loop.awaiting(many.read(list.ids, list.count));
      }
    },
    onMiss(id, error) {
      if (error) throw error;
      return { id, type: 'missing', size: undefined, data: undefined };
    },
  }));
}
