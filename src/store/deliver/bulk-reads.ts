// `scan` and `readMany`: where the batches of each come from, and what becomes of an object that is not in them.
import { isTurnSpent } from '../../backend/turns';
import { PAUSE } from '../../backend/work';
import { PacklensError } from '../../errors';
import { isBytes } from '../../expect';
import type { IdList, ObjectId } from '../../object-id';
import { ArrivingIds, FIRST_LIST, idLists } from '../bulk/list/id-lists';
import { hasRoomForListReader, ListReader } from '../bulk/list/list-reader';
import type { Loop, StoreParts } from '../bulk/loop';
import { bytesToScan, checkSelection, scan } from '../bulk/scan/scan';
import { checkOptions } from '../settings';
import type { BulkOptions, BulkRead, IdentifiedObject, MissingObject, ScanOptions } from '../types';
import { bulkRead, type Plan } from './iterators';

const BULK_OPTIONS = ['borrow', 'threads', 'signal'];
const SCAN_OPTIONS = [...BULK_OPTIONS, 'types', 'shard'];
/**
 * Threads and batches cost a few milliseconds for each list. So a list of fewer ids than this is read singly, a few at a
 * time, unless those show that the rest has this much to inflate.
 */
const FEW_IDS = FIRST_LIST;
const IDS_AT_A_TIME = 32;
const BYTES_WORTH_THREADS = 16 << 20;
/** Stands for the length of a list that does not tell it. */
const MANY_IDS = 1 << 20;

export function scanObjects(store: StoreParts, options: ScanOptions): BulkRead<IdentifiedObject> {
  checkOptions('scan', options, SCAN_OPTIONS);
  const selection = checkSelection(options);
  return bulkRead<never>(store, options, (loop) => {
    // One damaged object must not hide the others, so the first failure waits for the end.
    let failure: PacklensError | undefined;
    return {
      batches: () => loop.blocking(scan(loop, store.reader, selection)),
      async *batchesLater() {
        await loop.queueUp(await loop.completeLater(bytesToScan(store.reader.sources)), true);
        yield* loop.awaiting(scan(loop, store.reader, selection));
      },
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
  store: StoreParts,
  ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
  options: BulkOptions,
): BulkRead<IdentifiedObject | MissingObject> {
  checkOptions('readMany', options, BULK_OPTIONS);
  const isObject = typeof ids === 'object' && ids !== null && !isBytes(ids);
  if (!isObject || !(Symbol.iterator in ids || Symbol.asyncIterator in ids)) {
    throw new TypeError(
      `Expected an iterable of object ids, received ${isObject ? 'an object' : String(ids)}`,
    );
  }
  return bulkRead<MissingObject>(store, options, (loop) => new ListPlan(store, loop, ids));
}

class ListPlan implements Plan<MissingObject> {
  private reader: ListReader | undefined;

  constructor(
    private readonly store: StoreParts,
    private readonly loop: Loop,
    private readonly ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
  ) {}

  *batches(): ReturnType<Plan<MissingObject>['batches']> {
    const { loop, ids } = this;
    if (!(Symbol.iterator in ids)) throw new TypeError('Ids that come asynchronously need a for await loop');
    for (const list of idLists(ids, loop.settings.idLength)) {
      if (!list) continue;
      loop.check();
      if (this.isTiny(list)) yield list;
      else yield* this.readNow(list);
    }
  }

  async *batchesLater(): ReturnType<Plan<MissingObject>['batchesLater']> {
    const { loop, ids } = this;
    if (Symbol.iterator in ids) {
      for (const list of idLists(ids, loop.settings.idLength)) {
        if (!list && isTurnSpent()) await loop.waitFor(PAUSE);
        if (!list) continue;
        if (this.isTiny(list)) yield list;
        else yield* this.readLater(list);
      }
      return;
    }
    for (let arriving = new ArrivingIds(loop, ids), list; (list = await arriving.next());) {
      yield* this.readLater(list);
      // The source may be silent for a long time.
      this.rest();
    }
  }

  onMiss(id: string, error: PacklensError | undefined): MissingObject {
    if (error) throw error;
    return { id, type: 'missing', size: undefined, data: undefined };
  }

  private isTiny({ count }: IdList): boolean {
    return !this.reader && count <= IDS_AT_A_TIME;
  }

  /** Yields as much of `list` as is best read singly, and returns the rest. */
  private *singly(list: IdList): Generator<IdList, IdList | undefined, void> {
    const { idLength, counters } = this.loop.settings;
    const part = (first: number, count: number): IdList => ({
      ids: list.ids.subarray(first * idLength),
      count,
    });
    if (this.reader) return list;
    const before = counters.bytesInflated;
    for (let done = 0; done < list.count; done += IDS_AT_A_TIME) {
      const left = list.count - done;
      const isHeavy =
        left >= FEW_IDS || (counters.bytesInflated - before) * left > BYTES_WORTH_THREADS * done;
      if (isHeavy && hasRoomForListReader()) return part(done, left);
      yield part(done, Math.min(left, IDS_AT_A_TIME));
    }
    return undefined;
  }

  private *readNow(list: IdList): ReturnType<Plan<MissingObject>['batches']> {
    const rest = yield* this.singly(list);
    if (rest) yield* this.loop.blocking(this.listReader().read(rest.ids, rest.count));
  }

  private async *readLater(list: IdList): ReturnType<Plan<MissingObject>['batchesLater']> {
    const { loop } = this;
    const rest = yield* this.singly(list);
    if (!rest) return;
    yield* loop.awaiting(this.listReader().read(rest.ids, rest.count));
  }

  private listReader(): ListReader {
    const { ids } = this;
    return (this.reader ??= new ListReader(
      this.loop,
      this.store.reader,
      Array.isArray(ids) ? ids.length : MANY_IDS,
    ));
  }

  private rest(): void {
    this.reader = undefined;
    this.loop.rest();
  }
}
