// The object store, as the layers above see it. It looks at no file until an object is wanted.
import type { Readable } from 'node:stream';
import type { Frame } from '../backend/frame';
import { digestOfBytes } from '../backend/digest';
import { PacklensError } from '../errors';
import type { HashAlgorithm, ObjectId } from '../object-id';
import { typeName } from '../object-type';
import { LastingReader } from './bulk/list/batch-reader';
import { infoOfAll } from './bulk/list/info/of-all';
import { listIds } from './bulk/listing';
import { readManyObjects, scanObjects } from './deliver/bulk-reads';
import { readAsync } from './deliver/read-later';
import { batchesOf, type Loop, type StoreParts } from './bulk/loop';
import { checkSelection, scan } from './bulk/scan/scan';
import { currentPackSet } from './bulk/scan/shards';
import type { BatchReader, InfoBatch, InternalStore, ObjectBatch, StorageInfo, WantedInfo } from './internal';
import type { RawObject } from './object-header';
import { ObjectReader } from './read/object-reader';
import { countPacked, idsWithPrefix } from './sources/prefix';
import { Streams } from './deliver/streams';
import type { Settings } from './settings';
import type { Origin } from './sources/sources';
import { storageOf } from './read/disk-info';
import type * as Public from './types';

function closed(): PacklensError {
  return new PacklensError('CLOSED', 'the store is closed');
}

function publicObject(object: RawObject | undefined): Public.GitObject | undefined {
  return object && { type: typeName(object.type), size: object.data.length, data: object.data };
}

export class Store implements InternalStore, StoreParts {
  readonly hashAlgorithm: HashAlgorithm;
  readonly idLength: number;
  readonly loops: Set<Loop> = new Set();
  private openReader: ObjectReader | undefined;
  private streams: Streams | undefined;
  private isClosed = false;

  constructor(
    readonly settings: Settings,
    private readonly origin: Origin,
    private readonly isPartialClone: () => boolean = () => false,
  ) {
    this.hashAlgorithm = settings.hashAlgorithm;
    this.idLength = settings.idLength;
    // A pack in memory is open already, and closing the reader is what frees it.
    if ('pack' in origin) void this.reader;
  }

  get backend(): 'native' | 'portable' {
    return this.settings.backend.name;
  }

  get threads(): number | undefined {
    return this.settings.threads;
  }

  /** Throws once the store is closed. */
  get reader(): ObjectReader {
    if (this.openReader) return this.openReader;
    this.assertOpen();
    return (this.openReader = new ObjectReader(this.settings, this.origin));
  }

  has(id: ObjectId): boolean {
    return this.reader.has(id);
  }

  tryInfo(id: ObjectId): Public.ObjectInfo | undefined {
    const info = this.reader.info(id);
    return info && { type: typeName(info.type), size: info.size };
  }

  info(id: ObjectId): Public.ObjectInfo {
    return this.tryInfo(id) ?? this.missing(id);
  }

  tryRead(id: ObjectId): Public.GitObject | undefined {
    return publicObject(this.reader.read(id, 'own'));
  }

  tryBorrow(id: ObjectId): Public.GitObject | undefined {
    return publicObject(this.reader.read(id, 'lend'));
  }

  read(id: ObjectId): Public.GitObject {
    return this.tryRead(id) ?? this.missing(id);
  }

  async readAsync(id: ObjectId, options: { signal?: AbortSignal } = {}): Promise<Public.GitObject> {
    const result = await readAsync(this, id, options);
    return typeof result === 'string' ? this.missing(result) : (publicObject(result) as Public.GitObject);
  }

  acquire(id: ObjectId): Public.ObjectHandle {
    const { cache } = this.reader;
    const entry = this.reader.pin(id) ?? this.missing(id);
    let isPinned = true;
    const release = (): void => {
      if (isPinned) cache.unpin(entry);
      isPinned = false;
    };
    const { type, data } = entry.object;
    return { type: typeName(type), size: data.length, data, release, [Symbol.dispose]: release };
  }

  chunks(id: ObjectId): Iterable<Buffer> {
    return this.reader.chunks(id) ?? this.missing(id);
  }

  stream(id: ObjectId): Readable {
    const chunks = this.chunks(id);
    return (this.streams ??= new Streams()).open(chunks);
  }

  readMany(
    ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
    options: Public.BulkOptions = {},
  ): Public.BulkRead<Public.IdentifiedObject | Public.MissingObject> {
    return readManyObjects(this, ids, options);
  }

  scan(options: Public.ScanOptions = {}): Public.BulkRead<Public.IdentifiedObject> {
    return scanObjects(this, options);
  }

  scanBatches(options: Public.ScanOptions = {}, frame?: Frame): Iterable<ObjectBatch> {
    const selection = checkSelection(options);
    return batchesOf(this, options, (loop) => scan(loop, this.reader, selection, frame));
  }

  batchReader(expected?: number): BatchReader {
    return new LastingReader(this, this.reader, expected);
  }

  infoOfAll(order: 'id' | 'pack', wanted?: WantedInfo): Iterable<InfoBatch> {
    return batchesOf(this, undefined, (loop) => infoOfAll(loop, this.reader, order, wanted));
  }

  listIds(order: 'id' | 'pack'): Iterable<Buffer> {
    return batchesOf(this, undefined, (loop) => listIds(loop, this.reader.sources, order));
  }

  packSet(): string {
    return currentPackSet(this.settings, this.reader.sources);
  }

  idsWithPrefix(prefix: string): string[] {
    return idsWithPrefix(this.reader.sources, prefix.toLowerCase(), this.idLength);
  }

  storage(id: ObjectId, withBase: boolean): StorageInfo | undefined {
    return storageOf(this.reader, id, withBase);
  }

  digest(bytes: Buffer): Buffer | undefined {
    return digestOfBytes(this.settings.backend, bytes, this.idLength);
  }

  approximateCount(): number {
    return countPacked(this.reader.sources);
  }

  directories(): string[] {
    const { sources } = this.reader;
    sources.refresh();
    return sources.folders.map((folder) => folder.objectsDir);
  }

  notFound(id: string): PacklensError {
    const isPartial =
      this.reader.sources.folders.some((folder) => folder.hasPromisor) || this.isPartialClone();
    const why = isPartial
      ? ': this is a partial clone, so it may be promised by a remote, and packlens never fetches'
      : '';
    return new PacklensError('NOT_FOUND', `object ${id} not found${why}`, { id });
  }

  stats(): Public.StoreStats {
    const { sources, cache } = this.reader;
    sources.upkeep();
    const { counters } = this.settings;
    const bytesOpen =
      sources.packs.reduce((sum, pack) => sum + pack.bytesOpen, 0) +
      sources.finder.layers.reduce((sum, layer) => sum + layer.index.file.size, 0);
    return {
      ...counters,
      chainDepths: [...counters.chainDepths],
      bytesCached: this.reader.bytesCached,
      bytesPinned: cache.bytesPinned,
      bytesMapped: this.backend === 'native' && sources.folders.length > 0 ? bytesOpen : 0,
      packs: sources.packs.length,
    };
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const loop of this.loops) loop.end();
    this.streams?.destroy(closed());
    this.openReader?.close();
    this.openReader = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  assertOpen(): void {
    if (this.isClosed) throw closed();
  }

  private missing(id: ObjectId): never {
    throw this.notFound(typeof id === 'string' ? id.toLowerCase() : Buffer.from(id).toString('hex'));
  }
}
