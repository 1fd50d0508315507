// A stretch as the rows that a backend walks: for each entry, where its base is held and where it goes.
//
// The first slots hold the stretch's outside bases. The rest are the levels of a stack, on which a base
// gives its place to its last child.
import type { Region } from '../../../backend/backend';
import { LEVELS, ROW_BYTES, RowDouble, Rows, RowShort } from '../../../backend/rows';
import { TypeCode } from '../../../object-type';
import { Parent } from '../../../pack/delta-forest';
import type { Settings } from '../../settings';
import { STRETCH_ENTRIES, type OutsideBase, type Stretch } from './visit-order';

/** A larger object that is no one's base is left to single reads, which can stream it. */
const MAX_LEAF_BYTES = 32 << 20;

export class RowPlan {
  region: Region;
  rows: Rows = new Rows(new Uint8Array(0));
  /** By row. */
  depths: Int32Array = new Int32Array(0);
  /** In the order of their slots. */
  outside: OutsideBase[] = [];

  /** By row: where in the visit its subtree starts and ends. */
  private starts = this.depths;
  private ends = this.depths;
  /** By level: the row that it holds. */
  private readonly holders = new Int32Array(LEVELS);
  private readonly outsideSlots = new Map<OutsideBase, number>();

  constructor(private readonly settings: Settings) {
    this.region = settings.backend.allocate(0);
  }

  /** No list that reads the old rows may be in flight. */
  lay(stretch: Stretch): void {
    if (stretch.packPositions.length > this.depths.length)
      this.grow(stretch.packPositions.length + STRETCH_ENTRIES);
    this.outside = [...new Set(stretch.bases?.values())];
    this.outsideSlots.clear();
    this.outside.forEach((base, slot) => this.outsideSlots.set(base, slot));
    this.gather(stretch);
    this.link(stretch);
  }

  from(row: number): number {
    return this.rows.shorts[row * RowShort.Count + RowShort.From];
  }

  type(row: number): TypeCode {
    return this.rows.shorts[row * RowShort.Count + RowShort.Type];
  }

  length(row: number): number {
    return this.rows.doubles[row * RowDouble.Count + RowDouble.Length];
  }

  /** Has the row fail. */
  refuse(row: number): void {
    this.rows.shorts[row * RowShort.Count + RowShort.Type] = TypeCode.None;
  }

  private grow(capacity: number): void {
    this.region.release();
    this.region = this.settings.backend.allocate(capacity * ROW_BYTES);
    this.rows = new Rows(this.region.view());
    this.depths = new Int32Array(capacity);
    this.starts = new Int32Array(capacity);
    this.ends = new Int32Array(capacity);
  }

  /** Each pack position is a cache miss. In a loop with no branch to mispredict, the processor waits for many at once. */
  private gather({ visit, packPositions }: Stretch): void {
    const { doubles, shorts } = this.rows;
    const { starts, ends } = this;
    const { forest, spans, wanted, pack } = visit;
    const { parents, types, lengths } = forest;
    const ids = pack?.index.ids;
    const positions = pack?.order.positions;
    for (let row = 0; row < packPositions.length; row++) {
      const packPos = packPositions[row];
      doubles[row * RowDouble.Count + RowDouble.DataAt] = forest.dataOffset(packPos);
      doubles[row * RowDouble.Count + RowDouble.Length] = lengths[packPos];
      doubles[row * RowDouble.Count + RowDouble.IdAt] = ids && positions ? ids.at(positions[packPos]) : 0;
      shorts[row * RowShort.Count + RowShort.Type] = types[packPos];
      shorts[row * RowShort.Count + RowShort.IsItem] = wanted[packPos];
      shorts[row * RowShort.Count + RowShort.From] = Math.min(parents[packPos], 0);
      starts[row] = visit.starts[packPos];
      ends[row] = visit.starts[packPos] + spans[packPos];
    }
  }

  /** Gives each row its slots and depth, and its base's type. Until now `From` tells only the kind of parent. */
  private link({ packPositions, bases, hidden, visit }: Stretch): void {
    const { depths, starts, ends, holders } = this;
    const { shorts, doubles } = this.rows;
    const { maxDeltaDepth, maxObjectSize } = this.settings;
    const maxLeafBytes = visit.pack ? MAX_LEAF_BYTES : Infinity;
    const firstLevel = this.outside.length;
    for (let row = 0, height = 0; row < packPositions.length; row++) {
      const at = row * RowShort.Count;
      let from = shorts[at + RowShort.From];
      let type: TypeCode = shorts[at + RowShort.Type];
      let depth = 0;
      if (from >= 0) {
        while (ends[holders[height - 1]] <= starts[row]) height--;
        const base = holders[height - 1];
        from = firstLevel + height - 1;
        depth = depths[base] + 1;
        type = shorts[base * RowShort.Count + RowShort.Type];
        height -= Number(ends[base] === ends[row]);
      } else {
        height = 0;
        if (from === Parent.Outside) {
          const base = bases?.get(packPositions[row]) as OutsideBase;
          from = this.outsideSlots.get(base) as number;
          depth = base.depth + 1;
          type = base.type;
        }
      }
      const isLone = from < 0 && ends[row] - starts[row] === 1;
      const limit = Math.min(maxObjectSize, isLone ? maxLeafBytes : Infinity);
      const isRefused = doubles[row * RowDouble.Count + RowDouble.Length] > limit || depth > maxDeltaDepth;
      shorts[at + RowShort.From] = from;
      shorts[at + RowShort.To] = firstLevel + height;
      shorts[at + RowShort.Type] = isRefused ? TypeCode.None : type;
      shorts[at + RowShort.IsItem] &= Number(row >= hidden);
      depths[row] = depth;
      holders[height++] = row;
    }
  }
}
