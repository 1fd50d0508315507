// Takes one segment after another through a slab at a time. Each slab takes up to two lists:
//
//   1. the walk, which makes objects until the slab is full, and so decides how many
//   2. whatever depends on that: hashing the objects, and saving the bases that are still needed
//
// What fails, and what is made from it, is left undelivered for single reads to explain.
import type { Frame } from '../../backend/frame';
import { MAX_ITEMS } from '../../backend/items';
import { CALLER, Op, type OpList } from '../../backend/ops';
import { LEVELS, ROW_BYTES, RowDouble, RowShort } from '../../backend/rows';
import { TypeCode } from '../../object-type';
import type { Pack } from '../../pack/pack';
import type { Settings } from '../settings';
import { Bases } from './bases';
import { Route } from './route';
import type { BulkRun } from './run';
import type { Slab } from './slab';
import { COPIES_PER_INFLATION, SEGMENT_ENTRIES, type Segment } from './tour';

/** A second list that only copies this much is not worth handing to another thread. */
const MAX_INLINE_BYTES = 256 << 10;
/** A share of a family makes its ancestors again, so it must be this many times as long, and about this large. */
const SHARE_PER_ANCESTORS = { urgent: 8, usual: 32 };
const MIN_SHARE_BYTES = 4 << 20;

/** Which checks to make on a pack's entries. For a pack with no index, hashing gives the ids. */
export type Checks = (pack: Pack | undefined) => { crc: boolean; hash: boolean };

export class Lane {
  slab: Slab;

  /** Whether the list in flight is the second. */
  private isFinishing = false;
  /** Whether the next walk reads a base from `slab`, and so must fill `other`. */
  private keepsSlab = false;
  private other: Slab | undefined = undefined;
  private readonly settings: Settings;
  private segment!: Segment;
  private checks = { crc: false, hash: false };
  private readonly route: Route;
  private readonly bases: Bases;
  /** Rows: the segment's end, the next to make, and the first whose CRC is not yet asked for. */
  private end = 0;
  private cursor = 0;
  private unchecked = 0;
  /** The size of the object at the cursor, where a walk has stopped for it. */
  private knownSize = 0;
  private walkOp = 0;
  /** By slot: whether its object is not to be trusted, and its entry in the latest walk, or -1. */
  private readonly failed = new Uint8Array(SEGMENT_ENTRIES + LEVELS);
  private readonly entries = new Int32Array(SEGMENT_ENTRIES + LEVELS);

  constructor(
    private readonly run: BulkRun,
    private readonly checksFor: Checks,
    private readonly frame: Frame | undefined,
  ) {
    const settings = (this.settings = run.settings);
    this.slab = run.takeSlab(frame);
    this.route = new Route(settings);
    this.bases = new Bases(settings.backend);
  }

  get needsSegment(): boolean {
    return this.cursor === this.end;
  }

  begin(segment: Segment): void {
    this.segment = segment;
    this.checks = this.checksFor(segment.tour.pack);
    this.cursor = this.unchecked = 0;
    this.end = segment.ranks.length;
    this.route.lay(segment);
    this.bases.begin(this.route.outside);
    this.failed.fill(0);
  }

  /** Gives up the second half of what is left, if that is worth another lane's while. Call it between slabs. */
  split(need: keyof typeof SHARE_PER_ANCESTORS): Segment | undefined {
    const { slab } = this;
    const { tour, ranks, hidden, bases } = this.segment;
    const count = (this.end - this.cursor) >> 1;
    const first = this.end - count;
    const each = slab.count > 0 ? slab.sizes[slab.count - 1] : 0;
    if (bases || first < hidden || count * each < MIN_SHARE_BYTES) return undefined;
    if (count <= this.route.depths[first] * SHARE_PER_ANCESTORS[need]) return undefined;
    const { lengths } = tour.forest;
    const inflatedAgain = tour.ancestorsOf(ranks[first]).reduce((sum, rank) => sum + lengths[rank], 0);
    if (count * each < inflatedAgain * COPIES_PER_INFLATION) return undefined;
    this.end = first;
    return tour.share(ranks.subarray(first, first + count));
  }

  /** Plans the first list. */
  plan(): OpList {
    if (this.keepsSlab) this.swapSlabs();
    const slab = this.slab.reset();
    const { route, bases, cursor } = this;
    const { forest, pack } = this.segment.tour;
    const { ops } = slab;
    const end = Math.min(this.end, cursor + MAX_ITEMS);
    this.isFinishing = false;
    if (this.checks.crc) this.planCrcs(end);
    const likelySize = this.knownSize || bases.sizeIn(route.from(cursor)) + route.length(cursor);
    slab.fit(route.type(cursor), Math.min(likelySize, this.settings.maxObjectSize));
    slab.linkRows(route.region, cursor * ROW_BYTES, (end - cursor) * ROW_BYTES);
    ops.inspect(Op.Link, pack?.index.file.region.id ?? CALLER, 0, pack?.index.file.size ?? 0);
    bases.link(ops);
    const { region, end: packEnd } = forest.data;
    this.walkOp = ops.add(Op.Walk, region.id, 0, packEnd, slab.region.id, 0, slab.limit);
    slab.planLabels();
    return ops;
  }

  /** After either list has run. Returns whether the slab is ready; if not, its second list is planned. */
  settle(failures: number): boolean {
    if (!this.isFinishing) {
      this.settleWalk(failures);
      return !this.isFinishing;
    }
    if (!this.checks.hash) return true;
    if (this.segment.tour.pack) this.slab.checkHashes();
    else this.slab.adoptHashes();
    return true;
  }

  private settleWalk(failures: number): void {
    const { slab, route, bases, cursor } = this;
    const { ops } = slab;
    const offered = Math.min(this.end - cursor, MAX_ITEMS);
    if (this.checks.crc) this.checkCrcs(cursor + offered);
    const isLost = failures > 0 && (ops.result(this.walkOp) < 0 || ops.result(ops.count - 1) < 0);
    const count = isLost ? this.lose(offered) : ops.result(this.walkOp);
    this.segment.tour.pack?.index.file.assertIntact();

    this.cursor += count;
    this.knownSize = count < offered ? slab.sizes[count] : 0;
    if (this.knownSize > this.settings.maxObjectSize) route.refuse(this.cursor);
    const top = this.needsSegment ? -1 : route.from(this.cursor);
    this.entries.fill(-1, 0, top + 1);
    const items = this.judge(cursor, count);
    bases.update(top, this.entries, slab);
    if (items < count) this.compact(cursor, count);
    else this.adopt(cursor, count);

    this.keepsSlab = bases.carry(ops.clear(), this.run.lends ? -1 : slab.region.id);
    if (this.checks.hash) slab.planHashes();
    this.isFinishing = this.checks.hash || bases.copied > MAX_INLINE_BYTES;
    if (!this.isFinishing && ops.count > 0) this.settings.backend.run(ops);
  }

  close(): void {
    this.bases.close();
    this.route.region.release();
    this.run.giveBack(this.slab);
    if (this.other) this.run.giveBack(this.other);
  }

  private swapSlabs(): void {
    const kept = this.slab;
    this.slab = this.other ?? this.run.takeSlab(this.frame);
    this.slab.ops.thread = kept.ops.thread;
    this.other = kept;
  }

  /** They open the list, one for each row up to `end`. */
  private planCrcs(end: number): void {
    const { ranks, tour } = this.segment;
    const { forest } = tour;
    for (let row = this.unchecked; row < end; row++) {
      const offset = forest.offsets[ranks[row]];
      const length = this.route.type(row) === TypeCode.None ? 0 : forest.end(ranks[row]) - offset;
      this.slab.ops.inspect(Op.Crc, forest.data.region.id, offset, length);
    }
  }

  private checkCrcs(end: number): void {
    const { ranks, tour } = this.segment;
    const { index, order } = tour.pack as Pack;
    for (let op = 0; this.unchecked < end; this.unchecked++, op++) {
      const expected = index.crcAt(order.positions[ranks[this.unchecked]]);
      if (this.slab.ops.result(op) !== expected) this.route.refuse(this.unchecked);
    }
  }

  /** Fills in the table for a walk that failed as a whole, as when its pack was truncated. */
  private lose(count: number): number {
    const { slab, route, cursor } = this;
    const ids = this.segment.tour.pack?.index.ids.bytes;
    slab.sizes.fill(-1, 0, count);
    for (let entry = 0; ids && entry < count; entry++) {
      slab.setId(entry, ids, route.rows.doubles[(cursor + entry) * RowDouble.Count + RowDouble.IdAt]);
    }
    return count;
  }

  /** Withholds what failed, and counts the rest. Returns how many of the rows are items. */
  private judge(first: number, count: number): number {
    const { failed, entries, route } = this;
    const { shorts } = route.rows;
    const { sizes, types } = this.slab;
    const { counters, maxObjectSize } = this.settings;
    let items = 0;
    for (let entry = 0, row = first; entry < count; entry++, row++) {
      const at = row * RowShort.Count;
      const from = shorts[at + RowShort.From];
      const to = shorts[at + RowShort.To];
      const isItem = shorts[at + RowShort.IsItem];
      const isSound =
        sizes[entry] >= 0 &&
        sizes[entry] <= maxObjectSize &&
        shorts[at + RowShort.Type] !== TypeCode.None &&
        (from < 0 || failed[from] === 0);
      failed[to] = isSound ? 0 : 1;
      entries[to] = entry;
      items += isItem;
      if (isSound) counters.countInflated(route.length(row));
      else types[entry] = TypeCode.None;
      if (isSound && isItem !== 0) counters.countRead(route.depths[row]);
    }
    return items;
  }

  private adopt(first: number, count: number): void {
    this.slab.count = count;
    this.slab.tags.set(this.segment.ranks.subarray(first, first + count));
    this.slab.depths.set(this.route.depths.subarray(first, first + count));
  }

  /** Like `adopt`, but leaves out the rows that were made only to be bases. */
  private compact(first: number, count: number): void {
    const { slab, route } = this;
    for (let entry = 0, row = first; entry < count; entry++, row++) {
      if (route.rows.shorts[row * RowShort.Count + RowShort.IsItem] === 0) {
        slab.isDense &&= slab.count === 0;
        continue;
      }
      slab.moveItem(entry);
      slab.tags[slab.count - 1] = this.segment.ranks[row];
      slab.depths[slab.count - 1] = route.depths[row];
    }
  }
}
