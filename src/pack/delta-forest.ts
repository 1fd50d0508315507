// The delta trees of one pack, as flat arrays by rank. A *family* is one tree.
import { PEEK_BYTES } from '../backend/backend';
import { succeeds } from '../errors';
import { TypeCode } from '../object-type';
import type { PackIndex } from '../pack-index/pack-index';
import { rankOf } from '../pack-index/pack-order';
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
  /** After `link`: every rank, each after its parent. */
  topDown: Int32Array = new Int32Array(0);

  private readonly headerLengths: Uint8Array;
  /** Whether every base so far lies before its deltas, as in any pack that git has written. */
  private isTopDown = true;
  private readonly entry = new EntryHeader();

  constructor(
    readonly data: PackData,
    readonly offsets: Float64Array,
  ) {
    this.count = offsets.length;
    this.parents = new Int32Array(this.count);
    this.lengths = new Float64Array(this.count);
    this.types = new Uint8Array(this.count);
    this.headerLengths = new Uint8Array(this.count);
  }

  dataOffset(rank: number): number {
    return this.offsets[rank] + this.headerLengths[rank];
  }

  /** Where an entry's stored bytes end. */
  end(rank: number): number {
    const { end } = this.data; // read each time, or V8 would compile its callers again for the last rank
    return rank + 1 < this.count ? this.offsets[rank + 1] : end;
  }

  /** Reads the headers of ranks `first..last` from `heads`, which holds the first `PEEK_BYTES` of each. */
  readHeaders(heads: Uint8Array, first: number, last: number, index: PackIndex | undefined): void {
    const { entry, offsets } = this;
    const { end, idLength } = this.data;
    for (let rank = first; rank < last; rank++) {
      const offset = offsets[rank];
      const at = (rank - first) * PEEK_BYTES;
      const isSound =
        isAmongEntries(offset, end) &&
        entry.parse(heads, at, offset, end, idLength) === undefined &&
        (entry.type !== TypeCode.RefDelta || !index || this.findBase(heads, index));
      if (!isSound) {
        this.parents[rank] = Parent.Broken;
        continue;
      }
      let parent: number = Parent.None;
      if (entry.baseOffset >= 0) {
        parent = rankOf(offsets, entry.baseOffset, entry.baseOffset < offset ? rank : this.count);
        if (parent < 0) parent = Parent.Broken;
      } else if (isDelta(entry.type)) {
        parent = Parent.Outside;
      }
      if (!isPlausible(entry.length, this.end(rank) - entry.dataOffset)) parent = Parent.Broken;
      this.parents[rank] = parent;
      this.lengths[rank] = entry.length;
      this.types[rank] = entry.type;
      this.isTopDown &&= parent < rank;
      this.headerLengths[rank] = entry.dataOffset - offset;
    }
  }

  /** For ranks whose headers cannot be read. */
  breakRanks(first: number, last: number): void {
    this.parents.fill(Parent.Broken, first, last);
  }

  /** Orders the entries, breaks any cycle, and hands each root's type down its tree. */
  link(): void {
    const { parents, types, count } = this;
    this.topDown = new Int32Array(count);
    if (!this.isTopDown) this.sort();
    const { topDown, isTopDown } = this;
    for (let i = 0; i < count; i++) {
      const rank = isTopDown ? (topDown[i] = i) : topDown[i];
      const parent = parents[rank];
      if (parent !== Parent.None) types[rank] = parent >= 0 ? types[parent] : TypeCode.None;
    }
  }

  /** Looks for the base of the ref-delta in `entry`. False if the index is damaged. */
  private findBase(heads: Uint8Array, index: PackIndex): boolean {
    const { entry } = this;
    return succeeds(() => (entry.baseOffset = index.find(heads, entry.baseIdAt)));
  }

  private sort(): void {
    const { parents, topDown, count } = this;
    const visits = new Uint8Array(count);
    const path: number[] = [];
    let placed = 0;
    for (let start = 0; start < count; start++) {
      let length = 0;
      let rank = start;
      for (; rank >= 0 && visits[rank] === Visit.Not; rank = parents[rank]) {
        visits[rank] = Visit.OnPath;
        path[length++] = rank;
      }
      if (rank >= 0 && visits[rank] === Visit.OnPath) parents[path[length - 1]] = Parent.Broken;
      while (length > 0) {
        rank = path[--length];
        visits[rank] = Visit.Done;
        topDown[placed++] = rank;
      }
    }
  }
}
