// What users hold: the calls that the docs promise, and no way to the rest of a store.
import type { Readable } from 'node:stream';
import type { HashAlgorithm, ObjectId } from '../object-id';
import type * as api from './types';

/** Not a `#` field, which a Proxy around the store could not reach. */
const STORE = Symbol('store');

export class PublicStore implements api.ObjectStore {
  readonly hashAlgorithm: HashAlgorithm;
  declare private readonly [STORE]: api.ObjectStore;

  constructor(store: api.ObjectStore) {
    Object.defineProperty(this, STORE, { value: store });
    this.hashAlgorithm = store.hashAlgorithm;
  }

  get backend(): 'native' | 'portable' {
    return this[STORE].backend;
  }

  has(id: ObjectId): boolean {
    return this[STORE].has(id);
  }

  info(id: ObjectId): api.ObjectInfo {
    return this[STORE].info(id);
  }

  read(id: ObjectId): api.GitObject {
    return this[STORE].read(id);
  }

  readAsync(id: ObjectId, options?: { signal?: AbortSignal }): Promise<api.GitObject> {
    return this[STORE].readAsync(id, options);
  }

  acquire(id: ObjectId): api.ObjectHandle {
    return this[STORE].acquire(id);
  }

  stream(id: ObjectId): Readable {
    return this[STORE].stream(id);
  }

  readMany(
    ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
    options?: api.BulkOptions,
  ): api.BulkRead<api.IdentifiedObject | api.MissingObject> {
    return this[STORE].readMany(ids, options);
  }

  scan(options?: api.ScanOptions): api.BulkRead<api.IdentifiedObject> {
    return this[STORE].scan(options);
  }

  packSet(): string {
    return this[STORE].packSet();
  }

  stats(): api.StoreStats {
    return this[STORE].stats();
  }

  close(): void {
    this[STORE].close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
