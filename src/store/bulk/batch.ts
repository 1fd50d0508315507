// One block of results, with the table that describes them and the operations that fill it.
import type { Region } from '../../backend/backend';
import type { Frame } from '../../backend/frame';
import { Items, itemTableBytes, MAX_ITEMS } from '../../backend/items';
import { Op, OpList } from '../../backend/ops';
import { compareIds, copyId } from '../../object-id';
import { TypeCode } from '../../object-type';
import type { ObjectBatch } from '../internal';
import { MAX_HEADER_BYTES, writeHeader } from '../object-header';
import type { Settings } from '../settings';

/** Small enough that a result is still in the processor's cache when it serves as a base. */
const BATCH_BYTES = 1 << 20;
/** What hashing an item takes: its header, then its digest. */
const NOTE_BYTES = MAX_HEADER_BYTES + 32;

export class Batch implements ObjectBatch {
  count = 0;
  isDense = true;
  readonly ids: Buffer;
  readonly types: Uint8Array;
  readonly sizes: Float64Array;
  readonly offsets: Float64Array;
  /** For each item: from a walk, its entry's pack position; from a list, the operation that made it. */
  readonly madeFrom = new Int32Array(MAX_ITEMS);
  /** For each item of a walk, the number of deltas that went into it. */
  readonly depths = new Int32Array(MAX_ITEMS);
  readonly ops: OpList = new OpList();
  region: Region;
  bytes: Buffer;
  /** Whether `bytes` may go to a user. */
  isLendable = false;
  /** How much of `region` to fill. */
  limit = 0;

  /** The item table, a note for each item, and the frame's steps. No user ever sees this memory. */
  private readonly table: Region;
  private readonly tableBytes: number;
  private readonly notes: Buffer;
  private readonly stepsAt: number;
  private readonly head: Float64Array;
  /** For each item that is hashed, the index of that operation. */
  private readonly hashOps = new Int32Array(MAX_ITEMS);
  private used = 0;
  private hasPlaced = false;

  constructor(
    private readonly settings: Settings,
    readonly frame: Frame,
    private readonly wantsToLend: boolean,
  ) {
    this.tableBytes = itemTableBytes(settings.idLength);
    this.stepsAt = this.tableBytes + MAX_ITEMS * NOTE_BYTES;
    this.table = settings.backend.allocate(this.stepsAt + frame.steps.byteLength);
    const table = this.table.view();
    table.set(new Uint8Array(frame.steps.buffer), this.stepsAt);
    this.notes = table.subarray(this.tableBytes, this.stepsAt);
    const items = new Items(table.subarray(0, this.tableBytes));
    this.head = items.head;
    this.ids = items.ids;
    this.types = items.types;
    this.sizes = items.sizes;
    this.offsets = items.offsets;
    this.region = this.allocate(BATCH_BYTES);
    this.bytes = this.region.view();
  }

  reset(): this {
    this.count = this.used = 0;
    this.isDense = true;
    this.hasPlaced = false;
    this.limit = BATCH_BYTES;
    this.ops.clear();
    return this;
  }

  release(): void {
    this.region.release();
    this.table.release();
  }

  get isFull(): boolean {
    return this.count === MAX_ITEMS;
  }

  /** Makes the empty batch large enough for one object and its frame. It shrinks again later. */
  fit(type: TypeCode, size: number): void {
    const needed = type === TypeCode.None ? 0 : this.frame.before(type, size) + size + this.frame.after(type);
    this.limit = Math.max(needed, BATCH_BYTES);
    // Fresh memory costs more than filling it does, so a batch is slow to shrink.
    if (this.region.size >= this.limit && this.region.size <= this.limit * 2 + 16 * BATCH_BYTES) return;
    this.region.release();
    const spare = needed > BATCH_BYTES ? Math.min(Math.floor(needed / 4), BATCH_BYTES / 2) : 0;
    this.region = this.allocate(this.limit + spare);
    this.bytes = this.region.view();
  }

  /** Takes room for an object and its frame. Returns its offset, or -1 if the batch is full. The first always fits. */
  place(type: TypeCode, size: number): number {
    if (!this.hasPlaced) this.fit(type, size);
    this.hasPlaced = true;
    const offset = this.used + this.frame.before(type, size);
    const end = offset + size + this.frame.after(type);
    if (end > this.limit) return -1;
    this.used = end;
    return offset;
  }

  /** Adds an item and returns its index. One that is not delivered has the type `None`. */
  addItem(type: TypeCode, size: number, offset: number, madeFrom: number): number {
    const item = this.count++;
    this.types[item] = type;
    this.sizes[item] = size;
    this.offsets[item] = offset;
    this.madeFrom[item] = madeFrom;
    return item;
  }

  /** Adds the entry that a walk left at `from` as the next item. */
  moveItem(from: number): void {
    this.setId(this.count, this.ids, from * this.settings.idLength);
    this.addItem(this.types[from], this.sizes[from], this.offsets[from], 0);
  }

  setId(item: number, ids: Uint8Array, at: number): void {
    const { idLength } = this.settings;
    copyId(ids, at, this.ids, item * idLength, idLength);
  }

  /** Lines up a range as an operation's first link, with the item table for it to change. */
  linkItems(source: number, at: number, length: number): void {
    this.ops.add(Op.Link, source, at, length, this.table.id, 0, this.tableBytes);
  }

  /** Lines up `length` bytes of rows, with the table that their walk will fill, and then the frame. */
  linkRows(rows: Region, at: number, length: number): void {
    this.linkItems(rows.id, at, length);
    this.linkFrame();
  }

  /** Plans the writing of every item's frame. */
  planFrames(): void {
    if (this.frame.isEmpty) return;
    this.head[0] = this.count;
    this.linkFrame();
    this.ops.add(Op.Frame, this.table.id, 0, this.tableBytes, this.region.id, 0, this.limit);
  }

  /** Plans the hashing of each delivered item that `wanted`, counting from `first`, does not hold 0 for. */
  planHashes(wanted?: Uint8Array, first = 0): void {
    const { ops, region, types, sizes, offsets } = this;
    const { id } = this.table;
    for (let item = 0; item < this.count; item++) {
      this.hashOps[item] = -1;
      if (types[item] === TypeCode.None || wanted?.[first + item] === 0) continue;
      const note = item * NOTE_BYTES;
      ops.inspect(
        Op.Link,
        id,
        this.tableBytes + note,
        writeHeader(this.notes, note, types[item], sizes[item]),
      );
      const digest = this.tableBytes + note + MAX_HEADER_BYTES;
      this.hashOps[item] = ops.add(
        Op.Hash,
        region.id,
        offsets[item],
        sizes[item],
        id,
        digest,
        this.settings.idLength,
      );
    }
  }

  /** After `planHashes`: withholds each hashed item that is not what its id says. */
  checkHashes(): void {
    const { idLength } = this.settings;
    for (let item = 0; item < this.count; item++) {
      const op = this.hashOps[item];
      if (op < 0) continue;
      const digest = item * NOTE_BYTES + MAX_HEADER_BYTES;
      const sound = compareIds(this.notes, digest, this.ids, item * idLength, idLength) === 0;
      if (!sound || this.ops.result(op) < 0) this.types[item] = TypeCode.None;
    }
  }

  /** After `planHashes`: makes each hashed item's digest its id. */
  adoptHashes(): void {
    for (let item = 0; item < this.count; item++) {
      if (this.hashOps[item] >= 0) this.setId(item, this.notes, item * NOTE_BYTES + MAX_HEADER_BYTES);
    }
  }

  private allocate(size: number): Region {
    const { backend } = this.settings;
    const lendable = this.wantsToLend ? backend.allocateToLend(size) : undefined;
    this.isLendable = lendable !== undefined;
    return lendable ?? backend.allocate(size);
  }

  private linkFrame(): void {
    this.ops.inspect(Op.Link, this.table.id, this.stepsAt, this.frame.steps.byteLength);
  }
}
