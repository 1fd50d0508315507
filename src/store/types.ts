// The public face of the object store.
import type { Readable } from 'node:stream';
import type { HashAlgorithm, ObjectId } from '../object-id';
import type { ObjectType } from '../object-type';

export interface StoreOptions {
  /** Forces a backend. Default: `PACKLENS_BACKEND`, or else the native one if it loads. */
  backend?: 'native' | 'portable';
  /** What to check on each read, beyond zlib's own checksum. Default: `'none'`. */
  verify?: 'none' | 'crc' | 'hash';
  /** The budget shared by the base window and the object cache. Default: up to 96 MiB, under the process's ceiling. */
  cacheBytes?: number;
  /** The longest delta chain to follow. Default: 10,000. */
  maxDeltaDepth?: number;
  /** The largest object to hold in memory. Default: 2 GiB. */
  maxObjectSize?: number;
  /** The most threads that work for one bulk read, the caller's among them. Default and limit: the usable cores. */
  threads?: number;
}

export interface ObjectStoreOptions extends StoreOptions {
  /** Default: what the store's own files show, or `'sha1'` if it is empty. */
  hashAlgorithm?: HashAlgorithm;
}

/** Where a thin pack's bases come from: a store, or anything like one. */
export interface BaseSource {
  /** For an id that it lacks it returns nothing, or throws an error whose `code` is `'NOT_FOUND'`. */
  read(id: string): { type: ObjectType; data: Uint8Array } | null | undefined;
}

export interface PackOptions extends StoreOptions {
  /** Default: `'sha1'`. */
  hashAlgorithm?: HashAlgorithm;
  bases?: BaseSource;
}

export interface ObjectInfo {
  type: ObjectType;
  size: number;
}

export interface GitObject extends ObjectInfo {
  data: Buffer;
}

/** An object pinned in the cache. `data` is shared with later reads: do not change it. */
export interface ObjectHandle extends Readonly<GitObject> {
  /** Unpins the object. Later calls do nothing. */
  release(): void;
  [Symbol.dispose](): void;
}

export interface IdentifiedObject extends GitObject {
  id: string;
}

/** What `readMany` yields for an id that the store does not hold. */
export interface MissingObject {
  id: string;
  type: 'missing';
  size: undefined;
  data: undefined;
}

export interface BulkOptions {
  /** Lends each `data` until the next step, instead of copying it. */
  borrow?: boolean;
  /** Overrides the store's `threads`. */
  threads?: number;
  signal?: AbortSignal;
}

export interface ScanOptions extends BulkOptions {
  /** The types to yield. Other objects are not inflated. Default: all four. */
  types?: readonly ObjectType[];
  /** Yields only one of several disjoint parts, which together are the whole store. */
  shard?: Shard;
}

/** Part `index` of `count`. An object's part depends on its id alone, however and whenever each store is opened. */
export interface Shard {
  index: number;
  count: number;
  /**
   * One store's `packSet()`, given to every shard. The parts are then whole delta trees, so that no work is done
   * twice, and a store with other packs refuses with `NOT_FOUND`.
   */
  packs?: string;
}

/** Results for either `for...of` or `for await...of`. Each loop over it starts anew. */
export interface BulkRead<T> extends Iterable<T>, AsyncIterable<T> {}

export interface StoreStats {
  /** Objects delivered by single and bulk reads. */
  objectsRead: number;
  /** Reads answered by the object cache. */
  objectCacheHits: number;
  /** Links of delta chains found already inflated in a base window. */
  baseCacheHits: number;
  entriesInflated: number;
  bytesInflated: number;
  /** `chainDepths[n]` counts the reads that applied `n` deltas. */
  chainDepths: number[];
  /** The bytes that the caches hold now, pinned ones included. */
  bytesCached: number;
  bytesPinned: number;
  /** The bytes of files that are mapped now. 0 on the portable backend. */
  bytesMapped: number;
  packs: number;
}

export interface ObjectStore {
  readonly backend: 'native' | 'portable';
  readonly hashAlgorithm: HashAlgorithm;
  has(id: ObjectId): boolean;
  /** Type and size, without expanding the object. */
  info(id: ObjectId): ObjectInfo;
  /** The object, in a Buffer that is the caller's own. */
  read(id: ObjectId): GitObject;
  /** Like `read`, but it never holds up the event loop for more than a moment. */
  readAsync(id: ObjectId, options?: { signal?: AbortSignal }): Promise<GitObject>;
  /** The cached bytes themselves, pinned until the handle is released. */
  acquire(id: ObjectId): ObjectHandle;
  /** The object's bytes, in bounded memory. */
  stream(id: ObjectId): Readable;
  /** The objects of `ids`, in that order. `ids` may be endless; if it is async, use `for await`. */
  readMany(
    ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
    options?: BulkOptions,
  ): BulkRead<IdentifiedObject | MissingObject>;
  /** Each object once, in the order that is fastest to read. */
  scan(options?: ScanOptions): BulkRead<IdentifiedObject>;
  /** A name for the store's packs as they are now, for `shard.packs`. */
  packSet(): string;
  stats(): StoreStats;
  /** Stops all reads in flight, unmaps every file and empties the caches. Later calls do nothing. */
  close(): void;
  [Symbol.dispose](): void;
}
