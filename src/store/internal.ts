// What the layers above may ask of a store beyond its public face. None of this is exported.
import type { Frame } from '../backend/frame';
import type { PacklensError } from '../errors';
import type { HashAlgorithm, ObjectId } from '../object-id';
import type { GitObject, ObjectInfo, ObjectStore, ScanOptions, StoreOptions } from './types';

export interface InternalStoreOptions extends StoreOptions {
  hashAlgorithm: HashAlgorithm;
  /** More object directories, searched after the store's own alternates. */
  alternates?: readonly string[];
  /** Hears of what git only warns about, such as an alternate that is gone. No `error: ` prefix. */
  onWarning?: (message: string) => void;
  /** Asked when an object is missing and no pack shows a promisor remote. */
  isPartialClone?: () => boolean;
}

/** How an object is stored: `%(objectsize:disk)` and `%(deltabase)`. */
export interface StorageInfo {
  diskSize: number;
  deltaBase: string | undefined;
}

/** The most items in a batch of `info` or `infoOfAll`. */
export const INFO_BATCH_ITEMS = 1024;

/** Sizes take inflating, and storage takes memory. */
export interface WantedInfo {
  sizes: boolean;
  storage: boolean;
}

/** The `StorageInfo` of a batch's items. A base is a raw id, of zeros if there is none. */
export interface StorageColumns {
  diskSizes: Float64Array;
  bases: Buffer;
}

/**
 * Results of a bulk read as flat arrays, valid until the next step of the iterator. An item of type
 * `None` was not delivered (it is missing, loose, very large or damaged): ask for it singly.
 */
export interface InfoBatch {
  count: number;
  /** Item `i` has the raw id at `i * idLength`. */
  ids: Buffer;
  types: Uint8Array;
  sizes: Float64Array;
  storage?: StorageColumns;
}

export interface ObjectBatch extends InfoBatch {
  /** Item `i` lies at `offsets[i]`. Offsets ascend. */
  bytes: Buffer;
  offsets: Float64Array;
  /** Whether neighbours that were both delivered lie end to end, each in its frame. */
  isDense: boolean;
}

/** Answers lists of raw ids in order, keeping its threads and its base window from list to list. */
export interface BatchReader {
  read(ids: Buffer, count: number, frame?: Frame): Iterable<ObjectBatch>;
  info(ids: Buffer, count: number): Iterable<InfoBatch>;
  close(): void;
}

export interface InternalStore extends ObjectStore {
  /** The bytes in an id: 20 or 32. */
  readonly idLength: number;
  /** The option, if it was given. */
  readonly threads: number | undefined;
  /** Like `info` and `read`, but a missing object is `undefined`. Damage still throws. */
  tryInfo(id: ObjectId): ObjectInfo | undefined;
  tryRead(id: ObjectId): GitObject | undefined;
  /**
   * Like `tryRead`, with no allocation: `data` is valid only until the next call on this store, and
   * must not be changed.
   */
  tryBorrow(id: ObjectId): GitObject | undefined;
  /** The error that `read` throws for a missing `id`. In a partial clone it says why. */
  notFound(id: string): PacklensError;
  /** Finding the base takes as long as all the rest, so it is left out unless `withBase`. */
  storage(id: ObjectId, withBase: boolean): StorageInfo | undefined;
  /** The bytes of an object of any size, in bounded memory. A chunk is valid until the next step. */
  chunks(id: ObjectId): Iterable<Buffer>;
  /** Every id that starts with `prefix` (2 or more hex digits, either case), in order. */
  idsWithPrefix(prefix: string): string[];
  /** The number of packed objects, from which git derives the length of short ids. */
  approximateCount(): number;
  /** The store's hash of `bytes`, or undefined if that fails. It spares loading `node:crypto`, which takes milliseconds. */
  digest(bytes: Buffer): Buffer | undefined;
  /** The store's own directory, then its alternates. */
  directories(): string[];
  /**
   * Yields every raw id once, end to end: sorted, or loose objects and then each pack in pack order.
   * Like `infoOfAll` and `scanBatches`, it then throws if a damaged index may have hidden others.
   */
  listIds(order: 'id' | 'pack'): Iterable<Buffer>;
  /** Type and size of all of `listIds(order)`; faster than asking for those ids. */
  infoOfAll(order: 'id' | 'pack', wanted?: WantedInfo): Iterable<InfoBatch>;
  /** `scan`, a batch at a time. */
  scanBatches(options?: ScanOptions, frame?: Frame): Iterable<ObjectBatch>;
  /** `expected` is the likely number of ids in all, which sizes its base window. */
  batchReader(expected?: number): BatchReader;
}
