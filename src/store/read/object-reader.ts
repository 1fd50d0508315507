// Single reads by id: from the object cache, or else the quick way, or else the careful way.
import { OpList } from '../../backend/ops';
import { allocateBuffer } from '../../backend/backend';
import { EntryHeader, isDelta } from '../../pack/entry';
import { orNothing, PacklensError, succeeds } from '../../errors';
import { copyId, decodeId, type ObjectId } from '../../object-id';
import { TypeCode } from '../../object-type';
import { CarefulReader, withId } from './careful-reader';
import { checksHashes } from './chain-loader';
import type { DeltaChain } from './delta-chain';
import { inspectChain } from './expand-chain';
import { ObjectCache, type CachedObject } from '../cache/object-cache';
import { drain, slices } from './object-chunks';
import { ObjectHasher, type RawObject, type TypedSize } from '../object-header';
import { QuickInfo } from './quick-info';
import { QuickReader } from './quick-reader';
import type { Settings } from '../settings';
import { Sources, type Origin } from '../sources/sources';
import { BaseWindows } from '../cache/base-windows';
import { shareBudget } from '../cache/budget';
import { Watch } from './upkeep';
import { asWork, copyInSlices, runNow, SLICE_BYTES, type Work } from '../../backend/work';

/** Up to this size an object is read whole even for a stream, which lets it use the caches. */
const MAX_UNSTREAMED_BYTES = 1 << 20;

/** The caller's own bytes; the same, and no candidate for the cache; or bytes lent until the next read. */
export type Use = 'own' | 'once' | 'lend';

export class ObjectReader {
  readonly sources: Sources;
  readonly cache: ObjectCache;
  readonly windows: BaseWindows;
  readonly quick: QuickReader;
  readonly quickInfo: QuickInfo;
  readonly careful: CarefulReader;
  private readonly watch: Watch;
  private crcTablesFor = -1;
  /** The id in hand. It holds until the next call that is given one. */
  private readonly id: Buffer;
  private readonly ops = new OpList();
  private readonly entry = new EntryHeader();

  constructor(
    private readonly settings: Settings,
    origin: Origin,
  ) {
    const { heldElsewhere } = settings.backend;
    if (heldElsewhere) shareBudget(heldElsewhere);
    const sources = (this.sources = new Sources(settings, origin));
    this.watch = new Watch(sources);
    this.cache = new ObjectCache(settings);
    this.windows = new BaseWindows(settings);
    this.quick = new QuickReader(settings, this.windows);
    this.quickInfo = new QuickInfo(settings);
    this.careful = new CarefulReader(settings, sources);
    this.id = Buffer.alloc(settings.idLength);
  }

  get bytesCached(): number {
    return this.cache.bytesHeld + this.windows.bytesHeld;
  }

  /** The raw bytes of `id`, valid until the next call. */
  take(id: ObjectId): Buffer {
    decodeId(id, this.id.length, this.id, 0);
    this.sources.upkeep();
    return this.id;
  }

  /** The raw bytes of `id`, in a Buffer of their own. */
  rawId(id: ObjectId): Buffer {
    return Buffer.from(this.take(id));
  }

  has(name: ObjectId): boolean {
    return this.exists(this.take(name));
  }

  private exists(id: Buffer): boolean {
    if (this.sources.finder.find(id, 0)) return true;
    try {
      return this.sources.settled(() => (this.sources.copies(id).next().done ? undefined : true)) ?? false;
    } catch (error) {
      throw withId(error, id.toString('hex'));
    }
  }

  info(name: ObjectId): TypedSize | undefined {
    const id = this.take(name);
    const { finder } = this.sources;
    if (finder.find(id, 0)) {
      const type = this.quickInfo.plan(finder.pack, finder.offset, this.ops.clear());
      const { size } = this.quickInfo;
      if (type !== TypeCode.None && size >= 0) return { type, size };
      if (type !== TypeCode.None && this.settings.backend.run(this.ops) === 0)
        return { type, size: this.ops.result(0) };
    }
    const own = Buffer.from(id);
    return this.now(this.careful.withChain(own, (chain) => this.careful.inspect(chain, own.toString('hex'))));
  }

  read(name: ObjectId, use: Use): RawObject | undefined {
    return this.readTaken(this.take(name), use);
  }

  /** `read` or `readBriefly` for one of a list of raw ids. */
  readListed(ids: Buffer, item: number, briefly: boolean): RawObject | undefined {
    const { id } = this;
    copyId(ids, item * id.length, id, 0, id.length);
    this.sources.upkeep();
    return briefly ? this.readBriefly(id, 'once') : this.readTaken(id, 'once');
  }

  private readTaken(id: Buffer, use: Use): RawObject | undefined {
    const cached = this.cached(id)?.object;
    if (cached) return use === 'lend' ? cached : { type: cached.type, data: Buffer.from(cached.data) };
    const object = this.fetch(id, use === 'lend');
    if (object && use === 'own') this.cache.offer(id, object);
    return object;
  }

  /** Like `read`, but undefined also if the object is not packed, or would take more than a moment. */
  readBriefly(id: Buffer, use: Use): RawObject | undefined {
    const cached = this.cached(id)?.object;
    if (cached && cached.data.length <= SLICE_BYTES)
      return { type: cached.type, data: Buffer.from(cached.data) };
    const object = cached ? undefined : this.fetchQuickly(id, false, true);
    if (object && use === 'own') this.cache.offer(id, object);
    return object;
  }

  /** Whether a read might first have to hash an index, and sort its entries, in one step. */
  get needsCrcTables(): boolean {
    return this.settings.verify === 'crc' && this.crcTablesFor !== this.sources.generation;
  }

  /** A file that fails here is left for the read that needs it to report. */
  *prepareCrcTables(): Work<void> {
    const { generation, packs } = this.sources;
    for (const pack of packs) {
      try {
        yield* pack.index.file.learnChecksum();
        yield* asWork(pack.prepareOrder(true));
      } catch (error) {
        if (!(error instanceof PacklensError)) throw error;
      }
    }
    this.crcTablesFor = generation;
  }

  /** Whether `id` is a delta that would best be read through the base window. */
  wantsWindow(id: Buffer): boolean {
    const { finder } = this.sources;
    const { entry } = this;
    return (
      finder.find(id, 0) && succeeds(() => finder.pack.readEntry(finder.offset, entry)) && isDelta(entry.type)
    );
  }

  /** For what `readBriefly` leaves. `id` must stay unchanged. */
  *readAtLength(id: Buffer, usesWindow: boolean): Work<RawObject | undefined> {
    const { settings, quick, sources } = this;
    const cached = this.cache.get(id)?.object;
    if (cached) {
      const data = allocateBuffer(cached.data.length);
      yield* asWork(copyInSlices(cached.data, data));
      return { type: cached.type, data };
    }
    const { finder } = sources;
    const isPacked = finder.find(id, 0);
    if (isPacked && usesWindow && !checksHashes(settings, finder.pack)) {
      const data = yield* quick.readAlone(finder.pack, finder.offset, this.cache.bytesHeld);
      if (data) settings.counters.countRead(quick.depth);
      if (data) return { type: quick.type, data };
    }
    if (!isPacked && !sources.hasLoose(id)) yield* sources.prepareForMisses();
    return yield* this.careful.read(id);
  }

  /** The cached object, pinned. */
  pin(name: ObjectId): CachedObject | undefined {
    const id = this.take(name);
    const cached = this.cached(id);
    if (cached) this.cache.pin(cached);
    const object = cached ? undefined : this.fetch(id, false);
    return object ? this.cache.adopt(id, object) : cached;
  }

  /** Undefined if the object is missing. A delta is expanded in memory; all else is streamed. */
  chunks(name: ObjectId): Iterable<Buffer> | undefined {
    const id = this.rawId(name);
    const small = Math.min(MAX_UNSTREAMED_BYTES, this.settings.maxObjectSize);
    const { finder } = this.sources;
    if (
      finder.find(id, 0) &&
      this.quickInfo.plan(finder.pack, finder.offset, this.ops.clear()) !== TypeCode.None
    ) {
      // The size of a delta is negative here.
      const object = this.quickInfo.size <= small ? this.read(id, 'once') : undefined;
      if (object) return slices(object.data);
    }
    return this.now(this.careful.withChain(id, (chain) => this.chunksOf(chain, id, small)));
  }

  close(): void {
    this.watch.end();
    this.windows.close();
    this.cache.close();
    this.sources.close();
  }

  now<T>(work: Work<T>): T {
    return runNow(this.settings.backend, work);
  }

  private *chunksOf(chain: DeltaChain, id: Buffer, small: number): Work<Iterable<Buffer>> {
    const { careful } = this;
    const hex = id.toString('hex');
    const { size } = yield* inspectChain(chain);
    if (chain.depth > 0 || size <= small) return slices((yield* careful.expand(chain, hex)).data);
    // Bytes that went out cannot be taken back, so where there is a choice the copy is tried first.
    if (orNothing(() => [...this.sources.copies(id)].length) !== 1) drain(careful.stream(chain, hex));
    this.settings.counters.countRead(0);
    return started(careful.stream(chain, hex), hex);
  }

  private cached(id: Buffer): CachedObject | undefined {
    const { cache, sources } = this;
    const entry = cache.get(id);
    if (!entry) return undefined;
    // It may have been pruned: at any time if it is loose, and else if packs have come or gone.
    if (entry.packedIn !== sources.generation) {
      if (sources.finder.find(id, 0)) entry.packedIn = sources.generation;
      else if (!this.exists(id)) return void cache.forget(entry);
    }
    this.settings.counters.objectsRead++;
    this.settings.counters.objectCacheHits++;
    return entry;
  }

  private fetch(id: Buffer, lend: boolean): RawObject | undefined {
    return this.fetchQuickly(id, lend, false) ?? this.now(this.careful.read(Buffer.from(id)));
  }

  private fetchQuickly(id: Buffer, lend: boolean, briefly: boolean): RawObject | undefined {
    const { settings, quick } = this;
    const { finder } = this.sources;
    const data = finder.find(id, 0) ? quick.read(finder.pack, finder.offset, lend, briefly) : undefined;
    if (!data) return undefined;
    const hasher = checksHashes(settings, finder.pack)
      ? new ObjectHasher(settings, quick.type, data.length)
      : undefined;
    if (hasher?.update(data).mismatch(id.toString('hex'))) return undefined;
    settings.counters.countRead(quick.depth);
    return { type: quick.type, data };
  }
}

/** Takes the first chunk now, so that the file is held before a repack can remove it. */
function started(chunks: Generator<Buffer, void, void>, id: string): IterableIterator<Buffer> {
  let first: IteratorResult<Buffer, void> | undefined = chunks.next();
  return {
    [Symbol.iterator]() {
      return this;
    },
    next() {
      try {
        return first ?? chunks.next();
      } catch (error) {
        throw withId(error, id);
      } finally {
        first = undefined;
      }
    },
    return: () => chunks.return(),
  };
}
