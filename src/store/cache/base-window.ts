// The window of delta bases: a ring of inflated pack entries, found by pack and offset.
//
// It holds deltas as they are, not their results: a history's deltas are a tenth the size of its
// objects or less, and applying them is far cheaper than inflating them.
//
// Reads use it in *rounds*. A round may add up to a quota, and can find only what the rounds in
// flight cannot overwrite. That pins each record for as long as anything may use it, with no count
// to keep. Nothing is ever deleted: a record is dead once the ring's head has come close enough.
import { outOfMemory, type Backend, type Region } from '../../backend/backend';
import type { TypeCode } from '../../object-type';

/** A window is never smaller. With less budget it is scratch space, and keeps nothing. */
export const MIN_WINDOW_BYTES = 512 << 10;

/** A record is this many doubles. */
const enum Slot {
  Key,
  /** Counts every byte ever added, so it tells a record's age as well as its place. */
  Position,
  /** For a delta, its base's offset. For a whole object, how many deltas went into it. */
  Base,
  /** The size of the object that the record is or produces; negative until its bytes are there. */
  Size,
  /** The last two are the words below. */
  Count = 6,
}

/** The same record as 32-bit words. */
const enum Word {
  /** The next older record in the same bucket. */
  Next = 8,
  Offset,
  Length,
  Type,
  Count = 12,
}

/** What the addon needs to add records within a round, as doubles. It changes the first three. */
export const enum WindowState {
  Head,
  HeadOffset,
  Added,
  Floor,
  FadingBelow,
  HeadLimit,
  AddedLimit,
  Capacity,
  Region,
  Count,
}

const RECORD_BYTES = Slot.Count * 8 + 4;
/** The budget for each record, with its bytes. Small deltas outnumber all else. */
const BYTES_PER_RECORD = 512;

/** The first value of a field that will not stay a small integer. V8 would recompile all its users then. */
const FRACTION = 0.5;

/** The part of the ring that the rounds in flight may fill, and so cannot find. */
const QUOTA = 0.2;
/** A record that is used when it is older than this part of the ring is copied to the head. */
const FRESH = 0.62;

export class BaseWindow {
  readonly region: Region;
  /** The records and then the buckets, if the addon can get at them. native/list/window.h mirrors them. */
  readonly tables: Region | undefined;
  /** Records below this position are about to be lost, and worth copying if they are in use. */
  fadingBelow = FRACTION;

  private readonly doubles: Float64Array;
  private readonly words: Int32Array;
  private readonly buckets: Int32Array;
  private readonly mask: number;
  private readonly shift: number;
  private readonly capacity: number;
  private readonly keeps: boolean;

  /** Position 0 is left unused, so that an empty record is never live. */
  private head = 1;
  private headOffset = 0;
  private added = 0;
  private floor = FRACTION;
  private headLimit = FRACTION;
  private addedLimit = FRACTION;

  constructor(
    backend: Backend,
    readonly budget: number,
  ) {
    this.keeps = budget >= MIN_WINDOW_BYTES;
    const bytes = Math.max(budget, MIN_WINDOW_BYTES);
    const bits = Math.floor(Math.log2(bytes / BYTES_PER_RECORD));
    this.mask = 2 ** bits - 1;
    this.shift = 32 - bits;
    const records = 2 ** bits;
    this.capacity = bytes - records * RECORD_BYTES;
    this.region = backend.allocate(this.capacity);
    try {
      this.tables = backend.allocatePages?.(records * RECORD_BYTES);
      const tables = this.tables?.view().buffer ?? new ArrayBuffer(records * RECORD_BYTES);
      this.doubles = new Float64Array(tables, 0, records * Slot.Count);
      this.words = new Int32Array(tables, 0, records * Word.Count);
      this.buckets = new Int32Array(tables, this.words.byteLength, records);
    } catch {
      this.release();
      throw outOfMemory(records * RECORD_BYTES);
    }
  }

  release(): void {
    this.region.release();
    this.tables?.release();
  }

  get bytesHeld(): number {
    if (!this.keeps) return 0;
    return Math.min(this.head - 1, this.capacity) + Math.min(this.added, this.mask + 1) * RECORD_BYTES;
  }

  /** Whether it has begun to lose what it held. */
  get isFull(): boolean {
    return this.floor > 1;
  }

  beginRound(roundsInFlight: number, quota: number = QUOTA): void {
    const { capacity, head, added } = this;
    const records = this.mask + 1;
    this.headLimit = head + (capacity * quota) / roundsInFlight;
    this.addedLimit = added + (records * quota) / roundsInFlight;
    this.floor = this.keeps ? this.oldestWithin(1 - quota) : head;
    this.fadingBelow = this.oldestWithin(FRESH);
  }

  describe(state: Float64Array): void {
    state[WindowState.Head] = this.head;
    state[WindowState.HeadOffset] = this.headOffset;
    state[WindowState.Added] = this.added;
    state[WindowState.Floor] = this.floor;
    state[WindowState.FadingBelow] = this.fadingBelow;
    state[WindowState.HeadLimit] = this.headLimit;
    state[WindowState.AddedLimit] = this.addedLimit;
    state[WindowState.Capacity] = this.capacity;
    state[WindowState.Region] = this.region.id;
  }

  /** Takes over the records that the addon has added. */
  adopt(state: Float64Array): void {
    this.head = state[WindowState.Head];
    this.headOffset = state[WindowState.HeadOffset] | 0;
    this.added = state[WindowState.Added];
  }

  /** Whether this round may still add `count` records of `bytes` bytes in all. */
  hasRoom(count: number, bytes: number): boolean {
    const toEnd = this.capacity - this.headOffset;
    const skipped = bytes + count > toEnd ? toEnd : 0;
    return this.head + skipped + bytes + count <= this.headLimit && this.added + count <= this.addedLimit;
  }

  /** The newest live record for `key`, or -1. */
  find(key: number): number {
    const { doubles, floor } = this;
    let record = this.buckets[this.bucketOf(key)];
    // A link that does not lead to an older record is stale: its slot was reused.
    for (let newer = Infinity; ; record = this.words[record * Word.Count + Word.Next]) {
      const position = doubles[record * Slot.Count + Slot.Position];
      if (position < floor || position >= newer) return -1;
      if (doubles[record * Slot.Count + Slot.Key] === key) return record;
      newer = position;
    }
  }

  /** Makes a record, whose bytes the caller must fill in and then `settle`. */
  add(key: number, type: TypeCode, length: number, base: number): number {
    // What does not fit before the ring's end starts over at its beginning.
    const { headOffset } = this;
    const toEnd = this.capacity - headOffset;
    this.head += length < toEnd ? 0 : toEnd;
    this.headOffset = length < toEnd ? headOffset : 0;
    const { doubles, words } = this;
    const record = this.added++ & this.mask;
    const bucket = this.bucketOf(key);
    doubles[record * Slot.Count + Slot.Key] = key;
    doubles[record * Slot.Count + Slot.Position] = this.head;
    doubles[record * Slot.Count + Slot.Base] = base;
    doubles[record * Slot.Count + Slot.Size] = -1;
    words[record * Word.Count + Word.Next] = this.buckets[bucket];
    words[record * Word.Count + Word.Offset] = this.headOffset;
    words[record * Word.Count + Word.Length] = length;
    words[record * Word.Count + Word.Type] = type;
    this.buckets[bucket] = record;
    // The extra byte gives even an empty record a position of its own.
    this.head += length + 1;
    this.headOffset += length + 1;
    return record;
  }

  /** Leaves a record's first bytes out of it, such as the header of a loose object. */
  skip(record: number, bytes: number): void {
    this.words[record * Word.Count + Word.Offset] += bytes;
    this.words[record * Word.Count + Word.Length] -= bytes;
  }

  /** Gives a record its size. A negative one says that its bytes never came, and hides it. */
  settle(record: number, size: number): void {
    this.doubles[record * Slot.Count + Slot.Size] = size;
    if (size < 0) this.doubles[record * Slot.Count + Slot.Key] = -1;
  }

  position(record: number): number {
    return this.doubles[record * Slot.Count + Slot.Position];
  }

  base(record: number): number {
    return this.doubles[record * Slot.Count + Slot.Base];
  }

  size(record: number): number {
    return this.doubles[record * Slot.Count + Slot.Size];
  }

  offset(record: number): number {
    return this.words[record * Word.Count + Word.Offset];
  }

  length(record: number): number {
    return this.words[record * Word.Count + Word.Length];
  }

  type(record: number): TypeCode {
    return this.words[record * Word.Count + Word.Type];
  }

  /** The lowest position among the newest `share` of both the bytes and the records. */
  private oldestWithin(share: number): number {
    const oldest = this.added - Math.floor((this.mask + 1) * share);
    const position = this.position(oldest & this.mask);
    return Math.max(1, this.head - this.capacity * share, oldest > 0 ? position : 0);
  }

  private bucketOf(key: number): number {
    return Math.imul(key | 0, 0x9e3779b1) >>> this.shift;
  }
}
