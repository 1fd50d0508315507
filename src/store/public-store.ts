// What users hold: the calls that the docs promise, and no way to the rest of a store.
import type { Readable } from 'node:stream';
import type { HashAlgorithm, ObjectId } from '../object-id';
import type * as api from './types';

export class PublicStore implements api.ObjectStore {
  readonly hashAlgorithm: HashAlgorithm;
  readonly #store: api.ObjectStore;

  constructor(store: api.ObjectStore) {
    this.#store = store;
    this.hashAlgorithm = store.hashAlgorithm;
  }

  get backend(): 'native' | 'portable' {
    return this.#store.backend;
  }

  has(id: ObjectId): boolean {
    return this.#store.has(id);
  }

  info(id: ObjectId): api.ObjectInfo {
    return this.#store.info(id);
  }

  read(id: ObjectId): api.GitObject {
    return this.#store.read(id);
  }

  readAsync(id: ObjectId, options?: { signal?: AbortSignal }): Promise<api.GitObject> {
    return this.#store.readAsync(id, options);
  }

  acquire(id: ObjectId): api.ObjectHandle {
    return this.#store.acquire(id);
  }

  stream(id: ObjectId): Readable {
    return this.#store.stream(id);
  }

  readMany(
    ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
    options?: api.BulkOptions,
  ): api.BulkRead<api.IdentifiedObject | api.MissingObject> {
    return this.#store.readMany(ids, options);
  }

  scan(options?: api.ScanOptions): api.BulkRead<api.IdentifiedObject> {
    return this.#store.scan(options);
  }

  packSet(): string {
    return this.#store.packSet();
  }

  stats(): api.StoreStats {
    return this.#store.stats();
  }

  close(): void {
    this.#store.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
