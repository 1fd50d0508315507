// Single reads by id: from the object cache, or else the quick way, or else the careful way.
import { OpList } from '../../backend/ops';
import { orNothing } from '../../errors';
import { decodeId, type ObjectId } from '../../object-id';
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
import type { Sources } from '../sources/sources';
import { runLater, runNow, type Work } from '../../backend/work';

/** Up to this size an object is read whole even for a stream, which lets it use the caches. */
const MAX_UNSTREAMED_BYTES = 1 << 20;

/** The caller's own bytes; the same, and no candidate for the cache; or bytes lent until the next read. */
export type Use = 'own' | 'once' | 'lend';

export class ObjectReader {
  readonly cache: ObjectCache;
  readonly quick: QuickReader;
  readonly quickInfo: QuickInfo;
  readonly careful: CarefulReader;
  /** The id in hand. */
  private readonly id: Buffer;
  private readonly ops = new OpList();

  constructor(
    private readonly settings: Settings,
    readonly sources: Sources,
  ) {
    this.cache = new ObjectCache(settings.objectCacheBytes);
    this.quick = new QuickReader(settings);
    this.quickInfo = new QuickInfo(settings);
    this.careful = new CarefulReader(settings, sources);
    this.id = Buffer.alloc(settings.idLength);
  }

  get bytesCached(): number {
    return this.cache.bytesHeld + this.quick.bytesHeld;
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
    const id = this.take(name);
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
    const id = this.take(name);
    const cached = this.cached(id)?.object;
    if (cached) return use === 'lend' ? cached : { type: cached.type, data: Buffer.from(cached.data) };
    const object = this.fetch(id, use === 'lend');
    if (object && use === 'own') this.cache.offer(id, object);
    return object;
  }

  /** `check` is called after each wait, and throws to give up. */
  async readLater(name: ObjectId, check: () => void): Promise<RawObject | undefined> {
    const id = this.rawId(name);
    const cached = this.cached(id)?.object;
    if (cached) return { type: cached.type, data: Buffer.from(cached.data) };
    const object = await runLater(this.settings.backend, this.careful.read(id), check);
    check();
    if (object) this.cache.offer(id, object);
    return object;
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
    const entry = this.cache.get(id);
    if (entry) {
      this.settings.counters.objectsRead++;
      this.settings.counters.objectCacheHits++;
    }
    return entry;
  }

  private fetch(id: Buffer, lend: boolean): RawObject | undefined {
    const { settings, quick } = this;
    const { finder } = this.sources;
    const data = finder.find(id, 0) ? quick.read(finder.pack, finder.offset, lend) : undefined;
    const isSound =
      data &&
      !(
        checksHashes(settings, finder.pack) &&
        new ObjectHasher(settings, quick.type, data.length).update(data).mismatch(id.toString('hex'))
      );
    if (!isSound) return this.now(this.careful.read(Buffer.from(id)));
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
