// Reads that allow for everything: loose and very large objects, bases in other packs, files that
// change or vanish, and damage, which it reads around where another copy exists.
import { fileError, isPassing, orNothing, PacklensError } from '../../errors';
import type { Pack } from '../../pack/pack';
import { checksHashes } from './chain-loader';
import { copyKey, type Copy } from '../sources/copy';
import { DeltaChain, type BaseChooser } from './delta-chain';
import { expandChain, inspectChain } from './expand-chain';
import { drain, streamEntry } from './object-chunks';
import { ObjectHasher, type RawObject, type TypedSize } from '../object-header';
import type { Settings } from '../settings';
import type { Sources } from '../sources/sources';
import { asWork, runNow, type Work } from '../../backend/work';

/** How many damaged copies one read may try. */
const MAX_DETOURS = 64;

/** The same error, saying which object was being read. */
export function withId(error: unknown, id: string): unknown {
  if (!(error instanceof PacklensError) || error.id !== undefined) return error;
  const { code, message, file, offset, cause } = error;
  return new PacklensError(code, message, { id, file, offset, cause });
}

/** Chooses copies for one read, avoiding those that have failed it. */
export class Detours implements BaseChooser {
  private readonly failed = new Set<string>();

  constructor(private readonly sources: Sources) {}

  byId(id: Buffer): Copy | undefined {
    return this.firstSound(this.sources.baseCopies(id));
  }

  insteadOf(pack: Pack, offset: number): Copy | undefined {
    if (this.failed.size === 0 || !this.failed.has(copyKey({ pack, offset }))) return undefined;
    const id = pack.idAt(offset);
    return id === undefined ? undefined : this.byId(Buffer.from(id, 'hex'));
  }

  firstSound(copies: Iterable<Copy>): Copy | undefined {
    for (const copy of copies) if (this.failed.size === 0 || !this.failed.has(copyKey(copy))) return copy;
    return undefined;
  }

  /** Rules out the lowest link at or above the fault that has another copy. False if none has. */
  avoid(chain: DeltaChain, id: Buffer): boolean {
    if (this.failed.size >= MAX_DETOURS) return false;
    const { soleEntries } = this.sources;
    for (let link = chain.blamed; link >= 0; link--) {
      const pack = chain.packs.at(link);
      // Without this, each object below a damaged base would search for copies of its whole chain.
      const key = pack && link > 0 ? orNothing(() => pack.data.key + chain.offsets[link]) : undefined;
      if (key !== undefined && soleEntries.has(key)) continue;
      const copy = pack ? { pack, offset: chain.offsets[link] } : chain.whole;
      if (!copy || this.failed.has(copyKey(copy))) continue;
      this.failed.add(copyKey(copy));
      let isSole = true;
      const other = orNothing(
        () => {
          if (link === 0) return this.firstSound(this.sources.copies(id));
          return copy.pack ? this.insteadOf(copy.pack, copy.offset) : copy;
        },
        (error) => (isSole = !isPassing(error)),
      );
      if (other) return true;
      this.failed.delete(copyKey(copy));
      if (key !== undefined && isSole && this.failed.size === 0) soleEntries.add(key);
    }
    return false;
  }
}

export class CarefulReader {
  constructor(
    private readonly settings: Settings,
    private readonly sources: Sources,
  ) {}

  /** What `use` makes of the first chain of `id` that it does not fail on. Undefined if `id` is missing. */
  *withChain<T>(id: Buffer, use: (chain: DeltaChain) => Work<T>): Work<T | undefined> {
    try {
      for (let attempts = 1; ; attempts++) {
        const { finder } = this.sources;
        let failure: unknown;
        try {
          const result = yield* this.tryCopies(id, use);
          if (result !== undefined) return result;
        } catch (error) {
          failure = error;
        }
        if (!this.sources.shouldRetry(finder, attempts, failure)) return undefined;
      }
    } catch (error) {
      throw withId(error, id.toString('hex'));
    }
  }

  read(id: Buffer): Work<RawObject | undefined> {
    return this.withChain(id, (chain) => this.expand(chain, id.toString('hex')));
  }

  *expand(chain: DeltaChain, id: string): Work<RawObject> {
    const wantsHash = this.wantsHash(chain);
    const object = yield* expandChain(this.settings, chain);
    if (wantsHash) {
      const hasher = new ObjectHasher(this.settings, object.type, object.data.length);
      yield* asWork(hasher.updateInSlices(object.data));
      this.checkHash(chain, hasher, id);
    }
    this.settings.counters.countRead(chain.depth);
    return object;
  }

  /** Type and size. Where only the hash can vouch for them, the whole object is read. */
  *inspect(chain: DeltaChain, id: string): Work<TypedSize> {
    const info = yield* inspectChain(chain);
    if (this.wantsHash(chain) && chain.depth > 0) yield* this.expand(chain, id);
    else if (this.wantsHash(chain)) drain(this.stream(chain, id));
    return info;
  }

  /** The bytes of a copy that is no delta. A wrong CRC shows before the first, a wrong hash after the last. */
  *stream(chain: DeltaChain, id: string): Generator<Buffer, void, void> {
    const { settings } = this;
    const { type, size } = runNow(settings.backend, inspectChain(chain));
    const hasher = this.wantsHash(chain) ? new ObjectHasher(settings, type, size) : undefined;
    for (const chunk of chain.whole?.chunks() ?? streamEntry(settings, chain)) {
      hasher?.update(chunk);
      yield chunk;
    }
    if (hasher) this.checkHash(chain, hasher, id);
    settings.counters.countInflated(size);
  }

  /** Whatever has no CRC is checked by its hash instead. */
  private wantsHash({ whole, packs }: DeltaChain): boolean {
    const { settings } = this;
    return (
      settings.verify !== 'none' &&
      (whole !== undefined || packs.some((pack) => checksHashes(settings, pack)))
    );
  }

  private checkHash(chain: DeltaChain, hasher: ObjectHasher, id: string): void {
    const mismatch = hasher.mismatch(id);
    if (mismatch === undefined) return;
    chain.blamed = chain.depth;
    const file = chain.packs.length > 0 ? chain.packs[0].data.path : (chain.whole?.path ?? id);
    throw fileError('CORRUPT', file, mismatch, chain.offsets[0] ?? 0);
  }

  private *tryCopies<T>(id: Buffer, use: (chain: DeltaChain) => Work<T>): Work<T | undefined> {
    const detours = new Detours(this.sources);
    for (let failure: PacklensError | undefined; ;) {
      const start = detours.firstSound(this.sources.copies(id));
      if (!start && failure) throw failure;
      if (!start) return undefined;
      const chain = new DeltaChain(this.settings);
      try {
        chain.trace(start, detours);
        return yield* use(chain);
      } catch (error) {
        if (!(error instanceof PacklensError) || error.code === 'CLOSED') throw error;
        failure ??= error;
        if (error.code === 'LIMIT_EXCEEDED' || !detours.avoid(chain, id)) throw failure;
      }
    }
  }
}
