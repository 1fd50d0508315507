// The order in which to visit a forest: one delta tree after another, each depth first.
//
// Among siblings the one with the most descendants comes last. A base can be dropped as its last
// child is made, so at most log2(n) bases of a delta tree of n are ever held at once.
import { inSlices, type Sliced } from '../../../backend/work';
import { Parent, type DeltaForest } from '../../../pack/delta-forest';
import type { Pack } from '../../../pack/pack';

/** A stretch takes whole delta trees until it has this many entries, or about this many bytes of results. */
export const STRETCH_ENTRIES = 1024;
const STRETCH_BYTES = 32 << 20;

/** An object that a stretch brings along, because its pack does not hold it by offset. */
export interface OutsideBase {
  type: number;
  data: Buffer;
  depth: number;
}

export interface Stretch {
  visit: VisitOrder;
  packPositions: Int32Array;
  /** This many entries at the start are only ancestors of the rest. */
  hidden: number;
  /** By the pack position of each delta whose parent is `Outside`. */
  bases?: Map<number, OutsideBase>;
}

export class VisitOrder {
  /** The pack positions in the order of the visit. */
  packPositions: Int32Array = new Int32Array(0);
  /** By pack position: where in `packPositions` the entry's subtree starts, and how many entries it has. */
  readonly starts: Int32Array;
  readonly spans: Int32Array;
  /** Delta trees whose roots are deltas on outside bases come last, from this place on. */
  outsideStart = 0;

  /** Where `arrange` puts the next root, and the next delta on an outside base. */
  private nextRoot = 0;
  private nextOutside = 0;

  private constructor(
    readonly forest: DeltaForest,
    readonly wanted: Uint8Array,
    readonly pack: Pack | undefined,
  ) {
    const { count } = forest;
    this.spans = new Int32Array(count);
    this.starts = new Int32Array(count);
  }

  /** Visits the `wanted` entries and their ancestors. Without `pack`, ids and CRCs are not known yet. */
  static *of(forest: DeltaForest, wanted: Uint8Array, pack: Pack | undefined): Sliced<VisitOrder> {
    const { count } = forest;
    const order = new VisitOrder(forest, wanted, pack);
    const heaviest = new Int32Array(count).fill(-1);
    let total = 0;
    yield* inSlices(count, (from, to) => (total += order.weigh(heaviest, count - to, count - from)));
    order.packPositions = new Int32Array(total);
    order.nextOutside = order.outsideStart;
    const nextChild = new Int32Array(count);
    yield* inSlices(count, (from, to) => order.arrange(heaviest, nextChild, from, to));
    return order;
  }

  /** Cuts the delta trees that need no outside base into stretches, which walkers can take in any order. */
  *stretches(): Generator<Stretch, void, void> {
    for (let start = 0, end; start < this.outsideStart; start = end) {
      end = this.endOfTrees(start);
      yield { visit: this, packPositions: this.packPositions.subarray(start, end), hidden: 0 };
    }
  }

  /** A stretch for `packPositions`, a part of another that may begin in the midst of a delta tree. */
  share(packPositions: Int32Array): Stretch {
    const ancestors = this.ancestorsOf(packPositions[0]);
    const all = new Int32Array(ancestors.length + packPositions.length);
    all.set(ancestors);
    all.set(packPositions, ancestors.length);
    return { visit: this, packPositions: all, hidden: ancestors.length };
  }

  /** The root first. */
  ancestorsOf(packPos: number): number[] {
    const { parents } = this.forest;
    const ancestors: number[] = [];
    for (let base = parents[packPos]; base > Parent.None; base = parents[base]) ancestors.push(base);
    return ancestors.reverse();
  }

  private endOfTrees(start: number): number {
    const { packPositions, spans, forest } = this;
    const limit = Math.min(this.outsideStart, start + STRETCH_ENTRIES);
    let place = start;
    for (let bytes = 0; place < limit && bytes < STRETCH_BYTES; place += spans[packPositions[place]]) {
      // A root is typically as large as any of its delta tree.
      bytes += spans[packPositions[place]] * forest.lengths[packPositions[place]];
    }
    return place;
  }

  /** Fills in the spans and each entry's heaviest child. Returns the number of entries to visit. */
  private weigh(heaviest: Int32Array, from: number, to: number): number {
    const { spans, wanted } = this;
    const { parents, topDown } = this.forest;
    let total = 0;
    for (let i = to - 1; i >= from; i--) {
      const packPos = topDown[i];
      if (wanted[packPos] === 0 && spans[packPos] === 0) continue;
      const span = ++spans[packPos];
      const parent = parents[packPos];
      total++;
      if (parent === Parent.None) this.outsideStart += span;
      if (parent < 0) continue;
      spans[parent] += span;
      if (heaviest[parent] < 0 || span > spans[heaviest[parent]]) heaviest[parent] = packPos;
    }
    return total;
  }

  private arrange(heaviest: Int32Array, nextChild: Int32Array, from: number, to: number): void {
    const { spans, starts, packPositions } = this;
    const { parents, topDown } = this.forest;
    for (let i = from; i < to; i++) {
      const packPos = topDown[i];
      const span = spans[packPos];
      if (span === 0) continue;
      const parent = parents[packPos];
      let place: number;
      if (parent === Parent.None) place = (this.nextRoot += span) - span;
      else if (parent < 0) place = (this.nextOutside += span) - span;
      else if (heaviest[parent] === packPos) place = starts[parent] + spans[parent] - span;
      else place = (nextChild[parent] += span) - span;
      starts[packPos] = place;
      packPositions[place] = packPos;
      nextChild[packPos] = place + 1;
    }
  }
}
