// `scan` and `readMany` as users see them: one object at a time, for either kind of loop.
import { allocateBuffer } from '../../backend/backend';
import { PacklensError } from '../../errors';
import { HexIds, type ObjectId } from '../../object-id';
import { TypeCode, typeName } from '../../object-type';
import type { ObjectBatch } from '../internal';
import type { RawObject } from '../object-header';
import type { ObjectReader } from '../object-reader';
import { checkOptions, checkThreads } from '../settings';
import type { BulkOptions, BulkRead, IdentifiedObject, MissingObject, ScanOptions } from '../types';
import { arrivingIdLists, idLists } from './id-lists';
import { ManyReader } from './many';
import { BulkRun, checkSignal, type RunOwner } from './run';
import { checkSelection, scan } from './scan';

/** Below this many ids, starting threads costs more than it saves. */
const FEW_IDS = 32;

/** Ends the run of a loop that was dropped without being left. */
const dropped = new FinalizationRegistry<{ run?: WeakRef<BulkRun> }>(({ run }) => run?.deref()?.end());

/** One loop over a bulk read. */
interface Plan<T> {
  batches(run: BulkRun): Iterable<ObjectBatch>;
  batchesLater(run: BulkRun): AsyncIterable<ObjectBatch>;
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

function asFailure(run: BulkRun, error: unknown): PacklensError {
  run.check();
  if (error instanceof PacklensError) return error;
  throw error;
}

function bulkRead<T>(
  owner: RunOwner,
  reader: ObjectReader,
  options: BulkOptions,
  makePlan: () => Plan<T>,
): BulkRead<IdentifiedObject | T> {
  const { idLength } = owner.settings;
  const borrow = options.borrow === true;
  const runOptions = { borrow, threads: checkThreads(options.threads), signal: checkSignal(options.signal) };
  owner.assertOpen();

  function* now(open: () => BulkRun): Generator<IdentifiedObject | T, void, void> {
    const run = open();
    try {
      const plan = makePlan();
      const hex = new HexIds(idLength);
      for (const batch of plan.batches(run)) {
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
              failure = asFailure(run, error);
            }
            result = object ? identified(id, object) : plan.onMiss(id, failure);
          }
          if (result) yield result;
          run.check();
        }
      }
      plan.onEnd?.();
    } finally {
      run.end();
    }
  }

  async function* later(open: () => BulkRun): AsyncGenerator<IdentifiedObject | T, void, void> {
    const run = open();
    try {
      const plan = makePlan();
      const hex = new HexIds(idLength);
      for await (const batch of plan.batchesLater(run)) {
        for (let item = 0; item < batch.count; item++) {
          run.check();
          const id = hex.of(batch, item);
          const result =
            batch.types[item] !== TypeCode.None
              ? delivered(batch, item, id, borrow)
              : await reader
                  .readLater(id, () => run.check())
                  .then(
                    (object) => (object ? identified(id, object) : plan.onMiss(id, undefined)),
                    (error: unknown) => plan.onMiss(id, asFailure(run, error)),
                  );
          if (result) yield result;
        }
      }
      run.check();
      plan.onEnd?.();
    } finally {
      run.end();
    }
  }

  const start = <I extends object>(loop: (open: () => BulkRun) => I): I => {
    const held: { run?: WeakRef<BulkRun> } = {};
    const iterator = loop(() => {
      const run = new BulkRun(owner, runOptions);
      held.run = new WeakRef(run);
      return run;
    });
    dropped.register(iterator, held);
    return iterator;
  };
  return { [Symbol.iterator]: () => start(now), [Symbol.asyncIterator]: () => start(later) };
}

export function scanObjects(
  owner: RunOwner,
  reader: ObjectReader,
  options: ScanOptions,
): BulkRead<IdentifiedObject> {
  checkOptions(options);
  const selection = checkSelection(options);
  return bulkRead<never>(owner, reader, options, () => {
    // One damaged object must not hide the others, so the first failure waits for the end.
    let failure: PacklensError | undefined;
    return {
      batches: (run) => run.blocking(scan(run, reader, selection)),
      batchesLater: (run) => run.awaiting(scan(run, reader, selection)),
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
  owner: RunOwner,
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
    *batches(run) {
      if (!(Symbol.iterator in ids))
        throw new TypeError('Ids that come asynchronously need a for await loop');
      let many: ManyReader | undefined;
      for (const list of idLists(ids, idLength)) {
        run.check();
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
          many ??= new ManyReader(run, reader, expected);
          yield* run.blocking(many.read(list.ids, list.count));
        }
      }
    },
    async *batchesLater(run) {
      const many = new ManyReader(run, reader, expected);
      const lists =
        Symbol.iterator in ids
          ? idLists(ids, idLength)
          : arrivingIdLists(ids, idLength, (wake) => run.onStop(wake));
      for await (const list of lists) {
        run.check();
        yield* run.awaiting(many.read(list.ids, list.count));
      }
    },
    onMiss(id, error) {
      if (error) throw error;
      return { id, type: 'missing', size: undefined, data: undefined };
    },
  }));
}
