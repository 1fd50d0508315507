// The delta trees of one pack, as flat arrays by rank. A *family* is one tree.
import { PacklensError } from '../errors';
import { TypeCode } from '../object-type';
import { rankOf } from '../pack-index/pack-order';
import { EntryHeader, isDelta, isPlausible } from './entry';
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
    return rank + 1 < this.count ? this.offsets[rank + 1] : this.data.end;
  }

  /** Reads the headers of ranks `from..to`. `reader` is the pack, or just its data if it has no index. */
  readHeaders(reader: Pick<PackData, 'readEntry'>, from: number, to: number): void {
    const { entry, offsets } = this;
    for (let rank = from; rank < to; rank++) {
      try {
        reader.readEntry(offsets[rank], entry);
      } catch (error) {
        if (!(error instanceof PacklensError)) throw error;
        this.parents[rank] = Parent.Broken;
        continue;
      }
      let parent: number = Parent.None;
      if (entry.baseOffset >= 0) {
        parent = rankOf(offsets, entry.baseOffset, entry.baseOffset < offsets[rank] ? rank : this.count);
        if (parent < 0) parent = Parent.Broken;
      } else if (isDelta(entry.type)) {
        parent = Parent.Outside;
      }
      if (!isPlausible(entry.length, this.end(rank) - entry.dataOffset)) parent = Parent.Broken;
      this.parents[rank] = parent;
      this.lengths[rank] = entry.length;
      this.types[rank] = entry.type;
      this.isTopDown &&= parent < rank;
      this.headerLengths[rank] = entry.dataOffset - offsets[rank];
    }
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
