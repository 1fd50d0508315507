// The object store, as the layers above and users see it.
import type { Readable } from 'node:stream';
import type { Frame } from '../backend/frame';
import { CALLER, Op, OpList } from '../backend/ops';
import { orNothing, PacklensError } from '../errors';
import type { HashAlgorithm, ObjectId } from '../object-id';
import { typeName } from '../object-type';
import { LastingReader } from './bulk/list/batch-reader';
import { infoOfAll } from './bulk/list/infos';
import { listObjects } from './bulk/listing';
import { readManyObjects, scanObjects } from './iterate';
import { batchesOf, checkSignal, type Loop, type LoopOwner } from './bulk/loop';
import { checkSelection, scan } from './bulk/scan/scan';
import { takeSnapshot } from './bulk/snapshot';
import type { BatchReader, InfoBatch, InternalStore, ObjectBatch, StorageInfo } from './internal';
import type { RawObject } from './object-header';
import { ObjectReader } from './read/object-reader';
import { idsWithPrefix } from './sources/prefix';
import { readableOf } from './read/readable';
import { checkOptions, type Settings } from './settings';
import { Sources, type Origin } from './sources/sources';
import { storageOf } from './read/disk-info';
import type * as Public from './types';
import { watchWhileIdle } from './sources/upkeep';

const droppedStreams = new FinalizationRegistry<{ streams: Set<unknown>; reference: unknown }>(
  ({ streams, reference }) => streams.delete(reference),
);

function closed(): PacklensError {
  return new PacklensError('CLOSED', 'the store is closed');
}

function publicObject(object: RawObject | undefined): Public.GitObject | undefined {
  return object && { type: typeName(object.type), size: object.data.length, data: object.data };
}

export class Store implements InternalStore, LoopOwner {
  readonly backend: 'native' | 'portable';
  readonly hashAlgorithm: HashAlgorithm;
  readonly idLength: number;
  readonly loops: Set<Loop> = new Set();
  readonly reader: ObjectReader;
  private readonly streams = new Set<WeakRef<Readable>>();
  private readonly unwatch: () => void;
  private isClosed = false;

  constructor(
    readonly settings: Settings,
    origin: Origin,
    private readonly isPartialClone: () => boolean = () => false,
  ) {
    this.backend = settings.backend.name;
    this.hashAlgorithm = settings.hashAlgorithm;
    this.idLength = settings.idLength;
    this.reader = new ObjectReader(settings, new Sources(settings, origin));
    this.unwatch = watchWhileIdle(this.reader.sources);
  }

  has(id: ObjectId): boolean {
    return this.open().has(id);
  }

  tryInfo(id: ObjectId): Public.ObjectInfo | undefined {
    const info = this.open().info(id);
    return info && { type: typeName(info.type), size: info.size };
  }

  info(id: ObjectId): Public.ObjectInfo {
    return this.tryInfo(id) ?? this.missing(id);
  }

  tryRead(id: ObjectId): Public.GitObject | undefined {
    return publicObject(this.open().read(id, 'own'));
  }

  tryBorrow(id: ObjectId): Public.GitObject | undefined {
    return publicObject(this.open().read(id, 'lend'));
  }

  read(id: ObjectId): Public.GitObject {
    return this.tryRead(id) ?? this.missing(id);
  }

  async readAsync(id: ObjectId, options: { signal?: AbortSignal } = {}): Promise<Public.GitObject> {
    checkOptions(options);
    const signal = checkSignal(options.signal);
    const check = (): void => {
      this.assertOpen();
      signal?.throwIfAborted();
    };
    check();
    const own = this.reader.rawId(id);
    return publicObject(await this.reader.readLater(own, check)) ?? this.missing(own);
  }

  acquire(id: ObjectId): Public.ObjectHandle {
    const { cache } = this.reader;
    const entry = this.open().pin(id) ?? this.missing(id);
    let isPinned = true;
    const release = (): void => {
      if (isPinned) cache.unpin(entry);
      isPinned = false;
    };
    const { type, data } = entry.object;
    return { type: typeName(type), size: data.length, data, release, [Symbol.dispose]: release };
  }

  chunks(id: ObjectId): Iterable<Buffer> {
    return this.open().chunks(id) ?? this.missing(id);
  }

  stream(id: ObjectId): Readable {
    const { streams } = this;
    const stream = readableOf(this.chunks(id), () => streams.delete(reference));
    const reference: WeakRef<Readable> = new WeakRef(stream);
    streams.add(reference);
    droppedStreams.register(stream, { streams, reference });
    return stream;
  }

  readMany(
    ids: Iterable<ObjectId> | AsyncIterable<ObjectId>,
    options: Public.BulkOptions = {},
  ): Public.BulkRead<Public.IdentifiedObject | Public.MissingObject> {
    return readManyObjects(this, this.reader, ids, options);
  }

  scan(options: Public.ScanOptions = {}): Public.BulkRead<Public.IdentifiedObject> {
    return scanObjects(this, this.reader, options);
  }

  scanBatches(options: Public.ScanOptions = {}, frame?: Frame): Iterable<ObjectBatch> {
    const selection = checkSelection(options);
    return batchesOf(this, options, (loop) => scan(loop, this.reader, selection, frame));
  }

  batchReader(): BatchReader {
    return new LastingReader(this, this.reader);
  }

  infoOfAll(order: 'id' | 'pack'): Iterable<InfoBatch> {
    return batchesOf(this, undefined, (loop) => infoOfAll(loop, this.reader, order));
  }

  listIds(order: 'id' | 'pack'): Iterable<Buffer> {
    const { sources } = this.reader;
    return batchesOf(this, undefined, function* (loop) {
      const snapshot = takeSnapshot(sources, loop);
      yield listObjects(snapshot, order, loop.settings.idLength).ids;
      if (snapshot.failure) throw snapshot.failure;
    });
  }

  idsWithPrefix(prefix: string): string[] {
    return idsWithPrefix(this.open().sources, prefix.toLowerCase(), this.idLength);
  }

  storage(id: ObjectId, withBase: boolean): StorageInfo | undefined {
    return storageOf(this.open(), id, withBase);
  }

  digest(bytes: Buffer): Buffer | undefined {
    const { backend } = this.settings;
    const block = backend.allocate(this.idLength);
    const ops = new OpList();
    ops.add(Op.Hash, CALLER, 0, bytes.length, block.id, 0, block.size);
    const digest = backend.run(ops, bytes) === 0 ? Buffer.from(block.view()) : undefined;
    block.release();
    return digest;
  }

  approximateCount(): number {
    return this.open().sources.packs.reduce((sum, pack) => sum + (orNothing(() => pack.index.count) ?? 0), 0);
  }

  directories(): string[] {
    return this.open().sources.folders.map((folder) => folder.objectsDir);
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
    const { sources, cache } = this.open();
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
    this.unwatch();
    for (const loop of this.loops) loop.end();
    // A stream that no one listens to any more must not take the process down with its error.
    for (const stream of this.streams)
      stream
        .deref()
        ?.once('error', () => {})
        .destroy(closed());
    this.reader.quick.close();
    this.reader.cache.clear();
    this.reader.sources.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  assertOpen(): void {
    if (this.isClosed) throw closed();
  }

  private open(): ObjectReader {
    this.assertOpen();
    return this.reader;
  }

  private missing(id: ObjectId): never {
    throw this.notFound(typeof id === 'string' ? id.toLowerCase() : Buffer.from(id).toString('hex'));
  }
}
