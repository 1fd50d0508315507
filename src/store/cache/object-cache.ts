// Whole objects by id, with a count of the handles on each.
//
// It is a segmented LRU behind a doorkeeper. `read` gets an object in only by asking for it twice
// within a while. New objects are on probation, and only a hit there protects one, so a scan can
// push out nothing but other newcomers.
import { compareIds } from '../../object-id';
import type { Settings } from '../settings';
import { Claim } from './budget';
import type { RawObject } from '../object-header';

/** What an entry costs beyond its bytes. */
const ENTRY_OVERHEAD = 400;
const FIRST_CLAIM_BYTES = 256 << 10;
const PROTECTED_SHARE = 0.8;
const DOORKEEPER_SLOTS = 1 << 12;

export class CachedObject {
  pins = 0;
  /** The generation of the store's packs in which one of them held it, or -1. */
  packedIn = -1;
  isProtected = false;
  /** Neighbours in its segment's ring. A pinned entry is in no ring, so nothing can evict it. */
  older: CachedObject = this;
  newer: CachedObject = this;

  constructor(
    readonly id: Uint8Array,
    readonly object: RawObject,
  ) {}

  get cost(): number {
    return this.object.data.length + ENTRY_OVERHEAD;
  }
}

class Segment {
  bytes = 0;
  private readonly anchor = new CachedObject(new Uint8Array(0), { type: 0, data: Buffer.alloc(0) });

  get oldest(): CachedObject {
    return this.anchor.newer;
  }

  push(entry: CachedObject): void {
    entry.older = this.anchor.older;
    entry.newer = this.anchor;
    this.anchor.older = entry.older.newer = entry;
    this.bytes += entry.cost;
  }

  remove(entry: CachedObject): void {
    entry.older.newer = entry.newer;
    entry.newer.older = entry.older;
    entry.older = entry.newer = entry;
    this.bytes -= entry.cost;
  }
}

/** Thirty bits of an id, which V8 keeps unboxed. Of two ids that share them, one is cached. */
function keyOf(id: Uint8Array): number {
  return ((id[4] & 0x3f) << 24) | (id[5] << 16) | (id[6] << 8) | id[7];
}

export class ObjectCache {
  bytesPinned = 0;
  private readonly entries = new Map<number, CachedObject>();
  private readonly probation = new Segment();
  private readonly protection = new Segment();
  private readonly doorkeeper = new Int32Array(DOORKEEPER_SLOTS);

  private readonly claim = new Claim(() => this.shed());
  private readonly budget: number;
  /** How much of `budget` the process's ceiling allows so far. */
  private allowed: number;
  private nextAsk = 0;

  constructor({ objectCacheBytes, sharesBudget }: Settings) {
    this.budget = objectCacheBytes;
    this.allowed = sharesBudget ? 0 : objectCacheBytes;
  }

  get bytesHeld(): number {
    return this.probation.bytes + this.protection.bytes + this.bytesPinned;
  }

  get(id: Uint8Array): CachedObject | undefined {
    const entry = this.entries.get(keyOf(id));
    if (!entry || compareIds(entry.id, 0, id, 0, id.length) !== 0) return undefined;
    if (entry.pins === 0) this.segmentOf(entry).remove(entry);
    entry.isProtected = true;
    this.claim.touch();
    if (entry.pins === 0) this.enqueue(entry);
    return entry;
  }

  /** Keeps a copy of an object that was just read, if it was also read not long ago. */
  offer(id: Uint8Array, object: RawObject): void {
    const key = keyOf(id);
    const seen = this.doorkeeper[key % DOORKEEPER_SLOTS] === key;
    this.doorkeeper[key % DOORKEEPER_SLOTS] = key;
    if (!seen || object.data.length > this.budget / 8 || this.entries.has(key)) return;
    const entry = new CachedObject(Uint8Array.from(id), { type: object.type, data: ownCopy(object.data) });
    this.entries.set(key, entry);
    this.enqueue(entry);
  }

  /** Takes over an object that was just read, and pins it. */
  adopt(id: Uint8Array, { type, data }: RawObject): CachedObject {
    const shared = data.length < data.buffer.byteLength / 2;
    const entry = new CachedObject(Uint8Array.from(id), { type, data: shared ? ownCopy(data) : data });
    if (!this.entries.has(keyOf(id))) this.entries.set(keyOf(id), entry);
    entry.pins = 1;
    this.bytesPinned += entry.cost;
    this.trim();
    return entry;
  }

  pin(entry: CachedObject): void {
    if (entry.pins++ > 0) return;
    this.segmentOf(entry).remove(entry);
    this.bytesPinned += entry.cost;
  }

  unpin(entry: CachedObject): void {
    if (--entry.pins > 0) return;
    this.bytesPinned -= entry.cost;
    const key = keyOf(entry.id);
    if (this.entries.get(key) !== entry) return;
    // One large object must not empty the cache on its way out.
    if (entry.cost > this.budget / 4) this.entries.delete(key);
    else this.enqueue(entry);
  }

  /** For an object that the store no longer holds. Handles on it stay valid. */
  forget(entry: CachedObject): void {
    if (entry.pins === 0) this.segmentOf(entry).remove(entry);
    this.entries.delete(keyOf(entry.id));
  }

  close(): void {
    for (const entry of this.entries.values()) this.forget(entry);
    this.claim.release();
    this.nextAsk = Infinity;
  }

  private shed(): void {
    for (const entry of this.entries.values()) if (entry.pins === 0) this.forget(entry);
    this.allowed = 0;
  }

  private askForRoom(): void {
    if (this.allowed >= this.budget || process.uptime() < this.nextAsk) return;
    const wanted = Math.min(this.budget, Math.max(this.bytesHeld * 2, FIRST_CLAIM_BYTES));
    this.allowed = this.claim.resize(wanted, this.allowed);
    if (this.allowed < wanted) this.nextAsk = process.uptime() + 1;
  }

  private segmentOf(entry: CachedObject): Segment {
    return entry.isProtected ? this.protection : this.probation;
  }

  private enqueue(entry: CachedObject): void {
    this.segmentOf(entry).push(entry);
    this.trim();
  }

  private trim(): void {
    if (this.bytesHeld > this.allowed * PROTECTED_SHARE) this.askForRoom();
    const { probation, protection, allowed: budget } = this;
    while (protection.bytes > budget * PROTECTED_SHARE) {
      const entry = protection.oldest;
      protection.remove(entry);
      entry.isProtected = false;
      probation.push(entry);
    }
    while (this.bytesHeld > budget && probation.bytes + protection.bytes > 0) {
      const segment = probation.bytes > 0 ? probation : protection;
      this.entries.delete(keyOf(segment.oldest.id));
      segment.remove(segment.oldest);
    }
  }
}

/** A copy outside Node's pool, where a small Buffer would keep 8 KiB alive. */
function ownCopy(data: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(data.length);
  copy.set(data);
  return copy;
}
