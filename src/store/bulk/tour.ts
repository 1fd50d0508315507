// The order in which to visit a forest: family by family, each depth first.
//
// Among siblings the one with the most descendants comes last. A base can be dropped as its last
// child is made, so at most log2(n) bases of a family of n are ever held at once.
import { Parent, type DeltaForest } from '../../pack/delta-forest';
import type { Pack } from '../../pack/pack';

/** A segment takes whole families until it has this many entries, or about this many bytes of results. */
export const SEGMENT_ENTRIES = 1024;
const SEGMENT_BYTES = 32 << 20;
/** Inflating a byte costs about as much as copying this many. */
export const COPIES_PER_INFLATION = 30;

/** An object that a segment brings along, because its pack does not hold it by offset. */
export interface OutsideBase {
  type: number;
  data: Buffer;
  depth: number;
}

export interface Segment {
  tour: Tour;
  ranks: Int32Array;
  /** This many entries at the start are only ancestors of the rest. */
  hidden: number;
  /** By the rank of each delta whose parent is `Outside`. */
  bases?: Map<number, OutsideBase>;
}

export class Tour {
  /** The ranks in the order of the visit. */
  readonly ranks: Int32Array;
  /** By rank: the place in `ranks`, and the number of places that the entry's subtree takes. */
  readonly places: Int32Array;
  readonly spans: Int32Array;
  /** Families whose roots are deltas on outside bases come last, from this place on. */
  outsideStart = 0;

  /** Visits the `wanted` ranks and their ancestors. Without `pack`, ids and CRCs are not known yet. */
  constructor(
    readonly forest: DeltaForest,
    readonly wanted: Uint8Array,
    readonly pack: Pack | undefined,
  ) {
    const { count } = forest;
    this.spans = new Int32Array(count);
    this.places = new Int32Array(count);
    const heaviest = new Int32Array(count).fill(-1);
    this.ranks = new Int32Array(this.weigh(heaviest));
    this.arrange(heaviest);
  }

  /** Cuts the families that need no outside base into segments, which lanes can take in any order. */
  *segments(): Generator<Segment, void, void> {
    for (let start = 0, end; start < this.outsideStart; start = end) {
      end = this.endOfFamilies(start);
      yield { tour: this, ranks: this.ranks.subarray(start, end), hidden: 0 };
    }
  }

  /** A segment for `ranks`, a part of another that may begin in the midst of a family. */
  share(ranks: Int32Array): Segment {
    const ancestors = this.ancestorsOf(ranks[0]);
    const all = new Int32Array(ancestors.length + ranks.length);
    all.set(ancestors);
    all.set(ranks, ancestors.length);
    return { tour: this, ranks: all, hidden: ancestors.length };
  }

  /** The root first. */
  ancestorsOf(rank: number): number[] {
    const { parents } = this.forest;
    const ancestors: number[] = [];
    for (let base = parents[rank]; base > Parent.None; base = parents[base]) ancestors.push(base);
    return ancestors.reverse();
  }

  private endOfFamilies(start: number): number {
    const { ranks, spans, forest } = this;
    const limit = Math.min(this.outsideStart, start + SEGMENT_ENTRIES);
    let place = start;
    for (let bytes = 0; place < limit && bytes < SEGMENT_BYTES; place += spans[ranks[place]]) {
      // A root is typically as large as any of its family.
      bytes += spans[ranks[place]] * forest.lengths[ranks[place]];
    }
    return place;
  }

  /** Fills in the spans and each entry's heaviest child. Returns the number of entries to visit. */
  private weigh(heaviest: Int32Array): number {
    const { spans, wanted } = this;
    const { parents, topDown } = this.forest;
    let total = 0;
    for (let i = topDown.length - 1; i >= 0; i--) {
      const rank = topDown[i];
      if (wanted[rank] === 0 && spans[rank] === 0) continue;
      const span = ++spans[rank];
      const parent = parents[rank];
      total++;
      if (parent === Parent.None) this.outsideStart += span;
      if (parent < 0) continue;
      spans[parent] += span;
      if (heaviest[parent] < 0 || span > spans[heaviest[parent]]) heaviest[parent] = rank;
    }
    return total;
  }

  private arrange(heaviest: Int32Array): void {
    const { spans, places, ranks } = this;
    const { parents, topDown } = this.forest;
    const nextChild = new Int32Array(topDown.length);
    let nextRoot = 0;
    let nextOutside = this.outsideStart;
    for (let i = 0; i < topDown.length; i++) {
      const rank = topDown[i];
      const span = spans[rank];
      if (span === 0) continue;
      const parent = parents[rank];
      let place: number;
      if (parent === Parent.None) place = (nextRoot += span) - span;
      else if (parent < 0) place = (nextOutside += span) - span;
      else if (heaviest[parent] === rank) place = places[parent] + spans[parent] - span;
      else place = (nextChild[parent] += span) - span;
      places[rank] = place;
      ranks[place] = rank;
      nextChild[rank] = place + 1;
    }
  }
}
