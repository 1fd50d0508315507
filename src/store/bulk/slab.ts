// One block of results, with the operations that fill it.
import type { Region } from '../../backend/backend';
import { Op, OpList } from '../../backend/ops';
import { compareIds, copyId } from '../../object-id';
import { TypeCode } from '../../object-type';
import type { Pack } from '../../pack/pack';
import type { Frame, ObjectBatch } from '../internal';
import { MAX_HEADER_BYTES, writeHeader } from '../object-header';
import type { Settings } from '../settings';

/** Small enough that a result is still in the processor's cache when it serves as a base. */
const SLAB_BYTES = 1 << 20;
const MAX_ITEMS = 2048;
/** What hashing an item takes from the end of the slab: its header, then its digest. */
const NOTE_BYTES = MAX_HEADER_BYTES + 32;

export const NO_FRAME: Frame = { before: () => 0, after: 0 };

export class Slab implements ObjectBatch {
  count = 0;
  readonly ids: Buffer;
  readonly types = new Uint8Array(MAX_ITEMS);
  readonly sizes = new Float64Array(MAX_ITEMS);
  readonly offsets = new Float64Array(MAX_ITEMS);
  /** For each item, a number for the planner's own use. */
  readonly tags = new Int32Array(MAX_ITEMS);
  /** For each item of a walk, the number of deltas that went into it. */
  readonly depths = new Int32Array(MAX_ITEMS);
  readonly ops: OpList = new OpList();
  region: Region;
  bytes: Buffer;

  /** For each item that is hashed, the index of that operation and the place of its digest. */
  private readonly hashOps = new Int32Array(MAX_ITEMS);
  private readonly digests = new Float64Array(MAX_ITEMS);
  private readonly idWords: Int32Array;
  private frame = NO_FRAME;
  private used = 0;
  private limit = 0;

  constructor(private readonly settings: Settings) {
    this.ids = Buffer.allocUnsafeSlow(MAX_ITEMS * settings.idLength);
    this.idWords = new Int32Array(this.ids.buffer);
    this.region = settings.backend.allocate(SLAB_BYTES);
    this.bytes = this.region.view();
  }

  reset(frame: Frame): this {
    this.frame = frame;
    this.count = this.used = 0;
    this.limit = Math.min(SLAB_BYTES, this.region.size);
    this.ops.clear();
    return this;
  }

  get isFull(): boolean {
    return this.count === MAX_ITEMS;
  }

  /**
   * Takes room for an object, with its frame if it will be an item. Returns its offset, or -1 if the
   * slab is full. The first object always fits: the slab grows for it, and shrinks again later.
   */
  place(type: TypeCode, size: number, framed: boolean): number {
    const before = framed ? this.frame.before(type, size) : 0;
    const needed = before + size + (framed ? this.frame.after : 0);
    if (this.ops.count === 0) this.resize(needed + NOTE_BYTES);
    if (this.used + needed + NOTE_BYTES > this.limit) return -1;
    this.used += needed;
    return this.used - needed + before;
  }

  /** Adds an item and returns its index. One that is not delivered has the type `None`. */
  addItem(type: TypeCode, size: number, offset: number, tag: number): number {
    const item = this.count++;
    this.types[item] = type;
    this.sizes[item] = size;
    this.offsets[item] = offset;
    this.tags[item] = tag;
    this.hashOps[item] = -1;
    return item;
  }

  setId(item: number, ids: Uint8Array, at: number): void {
    const { idLength } = this.settings;
    copyId(ids, at, this.ids, item * idLength, idLength);
  }

  /** Gives each item the id of the entry whose rank is its tag. */
  setIdsByRank({ index, order }: Pack): void {
    const { count, tags, idWords } = this;
    const { ids } = index;
    const { words } = ids;
    const length = this.settings.idLength / 4;
    // Each id is a cache miss. In a loop this tight, the processor waits for many of them at once.
    for (let item = 0; item < count; item++) {
      const from = ids.at(order.positions[tags[item]]) >>> 2;
      for (let i = 0; i < length; i++) idWords[item * length + i] = words[from + i];
    }
    index.file.assertIntact();
  }

  /** Plans the hashing of the item that was placed last. */
  planHash(item: number): void {
    const { id } = this.region;
    const note = (this.limit -= NOTE_BYTES);
    const digest = (this.digests[item] = note + MAX_HEADER_BYTES);
    this.ops.inspect(Op.Link, id, note, writeHeader(this.bytes, note, this.types[item], this.sizes[item]));
    const { idLength } = this.settings;
    this.hashOps[item] = this.ops.add(
      Op.Hash,
      id,
      this.offsets[item],
      this.sizes[item],
      id,
      digest,
      idLength,
    );
  }

  /** Withholds each hashed item that is not what its id says. */
  checkHashes(): void {
    const { idLength } = this.settings;
    for (let item = 0; item < this.count; item++) {
      const op = this.hashOps[item];
      if (op < 0) continue;
      const sound = compareIds(this.bytes, this.digests[item], this.ids, item * idLength, idLength) === 0;
      if (!sound || this.ops.result(op) < 0) this.types[item] = TypeCode.None;
    }
  }

  /** Makes each hashed item's digest its id. */
  adoptHashes(): void {
    for (let item = 0; item < this.count; item++) {
      if (this.hashOps[item] >= 0) this.setId(item, this.bytes, this.digests[item]);
    }
  }

  private resize(needed: number): void {
    this.limit = Math.max(needed, SLAB_BYTES);
    const { size } = this.region;
    // Fresh memory costs more than filling it does, so a slab is slow to shrink.
    if (size >= this.limit && size <= this.limit * 2 + 16 * SLAB_BYTES) return;
    this.region.release();
    const spare = needed > SLAB_BYTES ? Math.min(Math.floor(needed / 4), SLAB_BYTES / 2) : 0;
    this.region = this.settings.backend.allocate(this.limit + spare);
    this.bytes = this.region.view();
  }
}
