// The cache through which packs are read: a ring of equal pieces, of which the oldest gives way. A system call
// costs more than inflating an entry does, and the entries of one chain mostly lie close together.
import { PEEK_BYTES } from '../backend';
import { PIECE_BYTES, type FileContents } from './file';

/** Memory whose views are replaced when it grows. */
export interface Ground {
  readonly bytes: Buffer;
  readonly numbers: DataView;
}

/** The most that `fetch` gives at once. Anything longer is worth a system call of its own. */
export const MAX_FETCH_BYTES: number = 4 * PIECE_BYTES;
/** Where a file is read from front to back, reads double in size up to this many pieces. */
const MAX_RUN = 16;
/** Pieces that are less than this many apart never compete for a place in the table. */
const TABLE_SIZE = 1 << 15;
/** The ring keeps to this many slots unless reads are scattered: fresh memory costs more than reading again does. */
const FIRST_SLOTS = 512;
const SCATTERED_RUN = 4;

export class Pieces {
  /** By slot: the key of the piece that it holds, and how many were read with it. */
  private readonly keys: Float64Array;
  private readonly runs: Uint8Array;
  /** By the low bits of a key: the slot that it last went to. */
  private readonly table = new Uint16Array(TABLE_SIZE);
  private readonly slots: number;
  private readonly joinedAt: number;
  private head = 0;
  /** Where the ring turns, and the most slots that it has filled. */
  private end: number;
  private filled = 0;
  /** Since it last turned. */
  private reads = 0;

  /** Takes `size` bytes of `ground` from `start` on. */
  constructor(
    readonly ground: Ground,
    private readonly start: number,
    size: number,
  ) {
    this.slots = (size - MAX_FETCH_BYTES) / PIECE_BYTES;
    this.end = Math.min(this.slots, FIRST_SLOTS);
    this.joinedAt = start + this.slots * PIECE_BYTES;
    this.keys = new Float64Array(this.slots + MAX_RUN);
    this.runs = new Uint8Array(this.slots);
  }

  get bytesUsed(): number {
    return Math.max(this.filled, this.head) * PIECE_BYTES;
  }

  /** Where in the ground the bytes lie until the next call, or -1 where `FileContents.read` gives false. */
  fetch(file: FileContents, offset: number, length: number): number {
    if (length === 0) return this.start;
    const piece = Math.floor(offset / PIECE_BYTES);
    const skip = (offset - piece * PIECE_BYTES) | 0;
    const count = ((skip + length + PIECE_BYTES - 1) / PIECE_BYTES) | 0;
    const slot = this.slotOf(file, piece, count);
    if (slot < 0) return -1;
    for (let i = 1; i < count; i++) {
      if (this.keys[slot + i] !== file.key + piece + i) return this.join(file, piece, skip, length);
    }
    return this.start + slot * PIECE_BYTES + skip;
  }

  /** Copies the `PEEK_BYTES` at `offset`, or as many as come before `end`. False like `FileContents.read`. */
  peek(file: FileContents, offset: number, end: number, target: DataView, to: number): boolean {
    const length = Math.min(PEEK_BYTES, end - offset) | 0;
    const from = this.fetch(file, offset, length);
    if (from < 0) return false;
    const { numbers } = this.ground;
    if (length < PEEK_BYTES)
      for (let i = 0; i < length; i++) target.setUint8(to + i, numbers.getUint8(from + i));
    else
      for (let i = 0; i < PEEK_BYTES; i += 4) target.setInt32(to + i, numbers.getInt32(from + i, true), true);
    return true;
  }

  private find(key: number): number {
    const slot = this.table[key & (TABLE_SIZE - 1)];
    return this.keys[slot] === key ? slot : -1;
  }

  private slotOf(file: FileContents, piece: number, wanted: number): number {
    const slot = this.find(file.key + piece);
    return slot >= 0 ? slot : this.load(file, piece, wanted);
  }

  private load(file: FileContents, piece: number, wanted: number): number {
    const before = this.find(file.key + piece - 1);
    const ahead = before < 0 ? 1 : Math.min(MAX_RUN, this.runs[before] * 2);
    const most = Math.min(Math.max(wanted, ahead), Math.ceil(file.size / PIECE_BYTES) - piece);
    let count = 1;
    while (count < most && this.find(file.key + piece + count) < 0) count++;
    if (this.head + count > this.end) this.turnOrGrow();
    this.reads++;

    const slot = this.head;
    const offset = piece * PIECE_BYTES;
    const length = Math.min(count * PIECE_BYTES, file.size - offset);
    for (let i = 0; i < count; i++) this.keys[slot + i] = 0;
    if (!file.read(offset, this.ground.bytes, this.start + slot * PIECE_BYTES, length)) return -1;
    for (let i = 0; i < count; i++) {
      const key = file.key + piece + i;
      this.keys[slot + i] = key;
      this.runs[slot + i] = count;
      this.table[key & (TABLE_SIZE - 1)] = slot + i;
    }
    this.head += count;
    return slot;
  }

  private turnOrGrow(): void {
    if (this.end < this.slots && this.reads * SCATTERED_RUN > this.end) {
      this.end = this.slots;
      return;
    }
    this.filled = Math.max(this.filled, this.head);
    this.head = this.reads = 0;
  }

  /** Lays end to end what lies in slots apart. */
  private join(file: FileContents, first: number, skip: number, length: number): number {
    for (let piece = first, done = 0; done < length; piece++, skip = 0) {
      const slot = this.slotOf(file, piece, Math.ceil((skip + length - done) / PIECE_BYTES));
      if (slot < 0) return -1;
      const from = this.start + slot * PIECE_BYTES + skip;
      const count = Math.min(PIECE_BYTES - skip, length - done);
      this.ground.bytes.copyWithin(this.joinedAt + done, from, from + count);
      done += count;
    }
    return this.joinedAt;
  }
}
