// The delta trees of one pack, as flat arrays by pack position.
import { PEEK_BYTES } from '../backend/backend';
import { inSlices, withoutPauses, type Sliced } from '../backend/work';
import { succeeds } from '../errors';
import { TypeCode } from '../object-type';
import type { PackIndex } from '../pack-index/pack-index';
import { packPosOf } from '../pack-index/pack-order';
import { EntryHeader, isAmongEntries, isDelta, isPlausible } from './entry';
import type { PackData } from './pack-data';

/** What stands in `parents` for an entry with no base in this pack. */
export const enum Parent {
  None = -1,
  /** A ref-delta whose base is not known to be here. */
  Outside = -2,
  /** The entry, or its link to its base, is damaged. */
  Broken = -3,
}

const enum Visit {
  Not,
  OnPath,
  Done,
}

export class DeltaForest {
  readonly count: number;
  readonly parents: Int32Array;
  readonly lengths: Float64Array;
  /** The entries' own types until `link`; then the objects', or `None` where no root is reached. */
  readonly types: Uint8Array;
  /** After `link`: every pack position, each after its parent. */
  topDown: Int32Array = new Int32Array(0);

  private readonly headerLengths: Uint8Array;
  /** Whether every base so far lies before its deltas, as in any pack that git has written. */
  private isTopDown = true;
  private readonly entry = new EntryHeader();

  constructor(
    readonly data: PackData,
    readonly offsets: Float64Array,
    allocate = (bytes: number): ArrayBufferLike => new ArrayBuffer(bytes),
  ) {
    const count = (this.count = offsets.length);
    const memory = allocate(count * 14);
    this.lengths = new Float64Array(memory, 0, count);
    this.parents = new Int32Array(memory, count * 8, count);
    this.types = new Uint8Array(memory, count * 12, count);
    this.headerLengths = new Uint8Array(memory, count * 13, count);
  }

  dataOffset(packPos: number): number {
    return this.offsets[packPos] + this.headerLengths[packPos];
  }

  /** Where an entry's stored bytes end. */
  end(packPos: number): number {
    const { end } = this.data; // read each time, or V8 would compile its callers again for the last packPos
    return packPos + 1 < this.count ? this.offsets[packPos + 1] : end;
  }

  /** Reads the headers of pack positions `first..last` from `heads`, which holds the first `PEEK_BYTES` of each. */
  readHeaders(heads: Uint8Array, first: number, last: number, index: PackIndex | undefined): void {
    const { entry, offsets } = this;
    const { end, idLength } = this.data;
    for (let packPos = first; packPos < last; packPos++) {
      const offset = offsets[packPos];
      const at = (packPos - first) * PEEK_BYTES;
      const isSound =
        isAmongEntries(offset, end) &&
        entry.parse(heads, at, offset, end, idLength) === undefined &&
        (entry.type !== TypeCode.RefDelta || !index || this.findBase(heads, index));
      if (!isSound) {
        this.parents[packPos] = Parent.Broken;
        continue;
      }
      let parent: number = Parent.None;
      if (entry.baseOffset >= 0) {
        parent = packPosOf(offsets, entry.baseOffset, entry.baseOffset < offset ? packPos : this.count);
        if (parent < 0) parent = Parent.Broken;
      } else if (isDelta(entry.type)) {
        parent = Parent.Outside;
      }
      if (!isPlausible(entry.length, this.end(packPos) - entry.dataOffset)) parent = Parent.Broken;
      this.parents[packPos] = parent;
      this.lengths[packPos] = entry.length;
      this.types[packPos] = entry.type;
      this.isTopDown &&= parent < packPos;
      this.headerLengths[packPos] = entry.dataOffset - offset;
    }
  }

  /** For pack positions whose headers cannot be read. */
  breakEntries(first: number, last: number): void {
    this.parents.fill(Parent.Broken, first, last);
  }

  /** Orders the entries, breaks any cycle, and hands each root's type down its tree. */
  *linkInSlices(): Sliced {
    const { count } = this;
    this.topDown = new Int32Array(count);
    if (!this.isTopDown) {
      const visits = new Uint8Array(count);
      let placed = 0;
      yield* inSlices(count, (from, to) => (placed = this.sort(from, to, visits, placed)));
    }
    yield* inSlices(count, (from, to) => this.handDownTypes(from, to));
  }

  link(): void {
    withoutPauses(this.linkInSlices());
  }

  private handDownTypes(from: number, to: number): void {
    const { parents, types, topDown, isTopDown } = this;
    for (let i = from; i < to; i++) {
      const packPos = isTopDown ? (topDown[i] = i) : topDown[i];
      const parent = parents[packPos];
      if (parent !== Parent.None) types[packPos] = parent >= 0 ? types[parent] : TypeCode.None;
    }
  }

  /** Looks for the base of the ref-delta in `entry`. False if the index is damaged. */
  private findBase(heads: Uint8Array, index: PackIndex): boolean {
    const { entry } = this;
    return succeeds(() => (entry.baseOffset = index.find(heads, entry.baseIdAt)));
  }

  /** Places `from..to` and their ancestors after the `placed` entries of `topDown`. Returns the new number. */
  private sort(from: number, to: number, visits: Uint8Array, placed: number): number {
    const { parents, topDown } = this;
    const path: number[] = [];
    for (let start = from; start < to; start++) {
      let length = 0;
      let packPos = start;
      for (; packPos >= 0 && visits[packPos] === Visit.Not; packPos = parents[packPos]) {
        visits[packPos] = Visit.OnPath;
        path[length++] = packPos;
      }
      if (packPos >= 0 && visits[packPos] === Visit.OnPath) parents[path[length - 1]] = Parent.Broken;
      while (length > 0) {
        packPos = path[--length];
        visits[packPos] = Visit.Done;
        topDown[placed++] = packPos;
      }
    }
    return placed;
  }
}
