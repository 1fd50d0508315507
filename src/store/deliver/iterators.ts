// A bulk read as users see it: one object at a time, for either kind of loop.
import { isTurnSpent } from '../../backend/turns';
import { PAUSE } from '../../backend/work';
import { PacklensError } from '../../errors';
import { HexIds, type IdList } from '../../object-id';
import { typeName } from '../../object-type';
import type { Batch } from '../bulk/batch';
import { Loop, type StoreParts } from '../bulk/loop';
import { checkSignal } from '../bulk/signal';
import type { RawObject } from '../object-header';
import { checkThreads } from '../settings';
import type { BulkOptions, BulkRead, IdentifiedObject } from '../types';
import { readLater } from './read-later';
import { prepareHeapForCopies, Unpacker } from './unpacker';

/** Under `for await`, the clock is read once for this many objects of a batch. */
const ITEMS_PER_LOOK = 16;
/** A synchronous loop of this many batches has the process to itself for a while. */
const LONG_LOOP_BATCHES = 100;

/** One loop's batches. A bare list of ids stands for objects that are all to be read singly. */
export interface Plan<T> {
  batches(): Iterable<Batch | IdList>;
  batchesLater(): AsyncIterable<Batch | IdList>;
  /** What to yield, if anything, for an object that a single read did not find or failed on. */
  onMiss(id: string, error: PacklensError | undefined): T | undefined;
  onEnd?(): void;
}

/** How an iterator's loop is reached from outside. The loop holds it, and it is emptied when the loop ends. */
interface Handle {
  loop: Loop | undefined;
}

/** Ends the loop of an iterator that was dropped without being left. */
let dropped: FinalizationRegistry<WeakRef<Handle>> | undefined;

function identified(id: string, { type, data }: RawObject): IdentifiedObject {
  return { id, type: typeName(type), size: data.length, data };
}

function asFailure(loop: Loop, error: unknown): PacklensError {
  loop.check();
  if (error instanceof PacklensError) return error;
  throw error;
}

function* now<T>(
  { reader }: StoreParts,
  loop: Loop,
  plan: Plan<T>,
): Generator<IdentifiedObject | T, void, void> {
  try {
    loop.check();
    const hex = new HexIds(loop.settings.idLength);
    const unpacker = new Unpacker(loop.lends);
    let batches = 0;
    for (const batch of plan.batches()) {
      if (!loop.lends && ++batches === LONG_LOOP_BATCHES) prepareHeapForCopies();
      unpacker.open(batch);
      for (let item = 0; item < batch.count; item++) {
        const id = hex.of(batch, item);
        let result: IdentifiedObject | T | undefined = unpacker.take(item, id);
        if (!result) {
          let object: RawObject | undefined;
          let failure: PacklensError | undefined;
          try {
            object = reader.readListed(batch.ids, item, false);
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

async function* later<T>(
  store: StoreParts,
  loop: Loop,
  plan: Plan<T>,
): AsyncGenerator<IdentifiedObject | T, void, void> {
  const hex = new HexIds(loop.settings.idLength);
  const unpacker = new Unpacker(loop.lends);
  try {
    loop.check();
    if (store.reader.needsCrcTables) await loop.completeLater(loop.perform(store.reader.prepareCrcTables()));
    for await (const batch of plan.batchesLater()) {
      unpacker.open(batch);
      for (let item = 0; item < batch.count; item++) {
        const isInBatch = unpacker.holds(item);
        if ((!isInBatch || item % ITEMS_PER_LOOK === 0) && isTurnSpent()) await loop.waitFor(PAUSE);
        loop.check();
        loop.move();
        const id = hex.of(batch, item);
        let result: IdentifiedObject | T | undefined;
        if (isInBatch) {
          result = unpacker.isLongToTake(item)
            ? await loop.completeLater(unpacker.takeInSlices(item, id))
            : unpacker.take(item, id);
        }
        if (!result) {
          let object: RawObject | undefined;
          let failure: PacklensError | undefined;
          try {
            object = store.reader.readListed(batch.ids, item, true) ?? (await readLater(store, loop, id));
          } catch (error) {
            failure = asFailure(loop, error);
          }
          result = object ? identified(id, object) : plan.onMiss(id, failure);
        }
        if (result) yield result;
      }
    }
    loop.check();
    plan.onEnd?.();
  } catch (error) {
    // A `next` that was waiting when the loop was left just ends.
    if (!loop.isLeft) throw error;
  } finally {
    loop.end();
  }
}

function endWhenDropped<I extends object>(iterator: I, loop: Loop): I {
  // Only a loop that comes to hold something is worth the registry's while.
  loop.onFirstHold = () => {
    const handle: Handle = { loop };
    dropped ??= new FinalizationRegistry(endLoop);
    dropped.register(iterator, new WeakRef(handle), handle);
    return forgetter(handle);
  };
  return iterator;
}

// These two are made apart from the iterator, which neither the registry nor the loop may hold.
const endLoop = (reference: WeakRef<Handle>): void => reference.deref()?.loop?.end();
const forgetter = (handle: Handle) => (): void => {
  dropped?.unregister(handle);
  handle.loop = undefined;
};

export function bulkRead<T>(
  store: StoreParts,
  options: BulkOptions,
  makePlan: (loop: Loop) => Plan<T>,
): BulkRead<IdentifiedObject | T> {
  const checked = {
    borrow: options.borrow === true,
    threads: checkThreads(options.threads),
    signal: checkSignal(options.signal),
  };
  store.assertOpen();
  return {
    [Symbol.iterator]() {
      const loop = new Loop(store, checked);
      return endWhenDropped(now(store, loop, makePlan(loop)), loop);
    },
    [Symbol.asyncIterator]() {
      const loop = new Loop(store, checked);
      const iterator = later(store, loop, makePlan(loop));
      // A generator's own `return` and `throw` would queue behind a `next` that waits, perhaps for ever.
      const { return: leave } = iterator;
      iterator.return = function (value) {
        loop.leave();
        return leave.call(this, value);
      };
      iterator.throw = async function (error) {
        await this.return();
        throw error;
      };
      return endWhenDropped(iterator, loop);
    },
  };
}
