// Takes one stretch after another through a batch at a time. Each batch takes up to two lists:
//
//   1. the walk, which makes objects until the batch is full, and so decides how many
//   2. whatever depends on that: hashing the objects, and saving the bases that are still needed
//
// What fails, and what is made from it, is left undelivered for single reads to explain.
import type { Frame } from '../../../backend/frame';
import { MAX_ITEMS } from '../../../backend/items';
import { CALLER, Op, type OpList } from '../../../backend/ops';
import { LEVELS, ROW_BYTES, RowDouble, RowShort } from '../../../backend/rows';
import { TypeCode } from '../../../object-type';
import type { Pack } from '../../../pack/pack';
import type { Settings } from '../../settings';
import { BaseStack } from './base-stack';
import { RowPlan } from './row-plan';
import type { Loop } from '../loop';
import type { Batch } from '../batch';
import { COPIES_PER_INFLATION } from '../../../backend/work';
import { STRETCH_ENTRIES, type Stretch } from './visit-order';

/** A second list that only copies this much is not worth handing to another thread. */
const MAX_INLINE_BYTES = 256 << 10;
/** A share of a delta tree makes its ancestors again, so it must be this many times as long, and about this large. */
const SHARE_PER_ANCESTORS = { urgent: 8, usual: 32 };
const MIN_SHARE_BYTES = 4 << 20;

/** Which checks to make on a pack's entries. For a pack with no index, hashing gives the ids. */
export type Checks = (pack: Pack | undefined) => { crc: boolean; hash: boolean };

export class Walker {
  batch: Batch;

  /** Whether the list in flight is the second. */
  private isFinishing = false;
  /** Whether the next walk reads a base from `batch`, and so must fill `other`. */
  private keepsBatch = false;
  private other: Batch | undefined = undefined;
  private readonly settings: Settings;
  private stretch!: Stretch;
  private checks = { crc: false, hash: false };
  private readonly rowPlan: RowPlan;
  private readonly bases: BaseStack;
  /** Rows: the stretch's end, the next to make, and the first whose CRC is not yet asked for. */
  private end = 0;
  private cursor = 0;
  private unchecked = 0;
  /** The size of the object at the cursor, where a walk has stopped for it. */
  private knownSize = 0;
  private walkOp = 0;
  /** By slot: whether its object is not to be trusted, and its entry in the latest walk, or -1. */
  private readonly failed = new Uint8Array(STRETCH_ENTRIES + LEVELS);
  private readonly entries = new Int32Array(STRETCH_ENTRIES + LEVELS);

  constructor(
    private readonly loop: Loop,
    private readonly checksFor: Checks,
    private readonly frame: Frame | undefined,
  ) {
    const settings = (this.settings = loop.settings);
    this.batch = loop.takeBatch(frame);
    this.rowPlan = new RowPlan(settings);
    this.bases = new BaseStack(settings.backend);
  }

  /** The list that was last planned. */
  get ops(): OpList {
    return this.batch.ops;
  }

  get needsStretch(): boolean {
    return this.cursor === this.end;
  }

  begin(stretch: Stretch): void {
    this.stretch = stretch;
    this.checks = this.checksFor(stretch.visit.pack);
    this.cursor = this.unchecked = 0;
    this.end = stretch.packPositions.length;
    this.rowPlan.lay(stretch);
    this.bases.begin(this.rowPlan.outside);
    this.failed.fill(0);
  }

  /** Gives up the second half of what is left, if that is worth another walker's while. Call it between batches. */
  split(need: keyof typeof SHARE_PER_ANCESTORS): Stretch | undefined {
    const { batch } = this;
    const { visit, packPositions, hidden, bases } = this.stretch;
    const count = (this.end - this.cursor) >> 1;
    const first = this.end - count;
    const each = batch.count > 0 ? batch.sizes[batch.count - 1] : 0;
    if (bases || first < hidden || count * each < MIN_SHARE_BYTES) return undefined;
    if (count <= this.rowPlan.depths[first] * SHARE_PER_ANCESTORS[need]) return undefined;
    const { lengths } = visit.forest;
    const inflatedAgain = visit
      .ancestorsOf(packPositions[first])
      .reduce((sum, packPos) => sum + lengths[packPos], 0);
    if (count * each < inflatedAgain * COPIES_PER_INFLATION) return undefined;
    this.end = first;
    return visit.share(packPositions.subarray(first, first + count));
  }

  /** Plans the first list. */
  plan(): this {
    if (this.keepsBatch) this.swapBatches();
    const batch = this.batch.reset();
    const { rowPlan, bases, cursor } = this;
    const { forest, pack } = this.stretch.visit;
    const { ops } = batch;
    const end = Math.min(this.end, cursor + MAX_ITEMS);
    this.isFinishing = false;
    if (this.checks.crc) this.planCrcs(end);
    const likelySize = this.knownSize || bases.sizeIn(rowPlan.from(cursor)) + rowPlan.length(cursor);
    batch.fit(rowPlan.type(cursor), Math.min(likelySize, this.settings.maxObjectSize));
    batch.linkRows(rowPlan.region, cursor * ROW_BYTES, (end - cursor) * ROW_BYTES);
    ops.inspect(Op.Link, pack?.index.file.region.id ?? CALLER, 0, pack?.index.file.size ?? 0);
    bases.link(ops);
    const { region, end: packEnd } = forest.data;
    this.walkOp = ops.add(Op.Walk, region.id, 0, packEnd, batch.region.id, 0, batch.limit);
    batch.planFrames();
    return this;
  }

  /** After either list has run. Returns whether the batch is ready; if not, its second list is planned. */
  settle(failures: number): boolean {
    if (!this.isFinishing) {
      this.settleWalk(failures);
      return !this.isFinishing;
    }
    if (!this.checks.hash) return true;
    if (this.stretch.visit.pack) this.batch.checkHashes();
    else this.batch.adoptHashes();
    return true;
  }

  private settleWalk(failures: number): void {
    const { batch, rowPlan, bases, cursor } = this;
    const { ops } = batch;
    const offered = Math.min(this.end - cursor, MAX_ITEMS);
    if (this.checks.crc) this.checkCrcs(cursor + offered);
    const isLost = failures > 0 && (ops.result(this.walkOp) < 0 || ops.result(ops.count - 1) < 0);
    const count = isLost ? this.lose(offered) : ops.result(this.walkOp);
    this.stretch.visit.pack?.index.file.assertIntact();

    this.cursor += count;
    this.knownSize = count < offered ? batch.sizes[count] : 0;
    if (this.knownSize > this.settings.maxObjectSize) rowPlan.refuse(this.cursor);
    const top = this.needsStretch ? -1 : rowPlan.from(this.cursor);
    this.entries.fill(-1, 0, top + 1);
    const items = this.judge(cursor, count);
    bases.update(top, this.entries, batch);
    if (items < count) this.compact(cursor, count);
    else this.adopt(cursor, count);

    this.keepsBatch = bases.carry(ops.clear(), this.loop.lends ? -1 : batch.region.id);
    if (this.checks.hash) batch.planHashes();
    this.isFinishing = this.checks.hash || bases.copied > MAX_INLINE_BYTES;
    if (!this.isFinishing && ops.count > 0) this.settings.backend.run(ops);
  }

  close(): void {
    this.bases.close();
    this.rowPlan.region.release();
    this.loop.giveBack(this.batch);
    if (this.other) this.loop.giveBack(this.other);
  }

  private swapBatches(): void {
    const kept = this.batch;
    this.batch = this.other ?? this.loop.takeBatch(this.frame);
    this.batch.ops.thread = kept.ops.thread;
    this.other = kept;
  }

  /** They open the list, one for each row up to `end`. */
  private planCrcs(end: number): void {
    const { packPositions, visit } = this.stretch;
    const { forest } = visit;
    for (let row = this.unchecked; row < end; row++) {
      const offset = forest.offsets[packPositions[row]];
      const length = this.rowPlan.type(row) === TypeCode.None ? 0 : forest.end(packPositions[row]) - offset;
      this.batch.ops.inspect(Op.Crc, forest.data.region.id, offset, length);
    }
  }

  private checkCrcs(end: number): void {
    const { packPositions, visit } = this.stretch;
    const { index, order } = visit.pack as Pack;
    for (let op = 0; this.unchecked < end; this.unchecked++, op++) {
      const expected = index.crcAt(order.positions[packPositions[this.unchecked]]);
      if (this.batch.ops.result(op) !== expected) this.rowPlan.refuse(this.unchecked);
    }
  }

  /** Fills in the table for a walk that failed as a whole, as when its pack was truncated. */
  private lose(count: number): number {
    const { batch, rowPlan, cursor } = this;
    const ids = this.stretch.visit.pack?.index.ids.bytes;
    batch.sizes.fill(-1, 0, count);
    for (let entry = 0; ids && entry < count; entry++) {
      batch.setId(entry, ids, rowPlan.rows.doubles[(cursor + entry) * RowDouble.Count + RowDouble.IdAt]);
    }
    return count;
  }

  /** Withholds what failed, and counts the rest. Returns how many of the rows are items. */
  private judge(first: number, count: number): number {
    const { failed, entries, rowPlan } = this;
    const { shorts } = rowPlan.rows;
    const { sizes, types } = this.batch;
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
      if (isSound) counters.countInflated(rowPlan.length(row));
      else types[entry] = TypeCode.None;
      if (isSound && isItem !== 0) counters.countRead(rowPlan.depths[row]);
    }
    return items;
  }

  private adopt(first: number, count: number): void {
    this.batch.count = count;
    this.batch.madeFrom.set(this.stretch.packPositions.subarray(first, first + count));
    this.batch.depths.set(this.rowPlan.depths.subarray(first, first + count));
  }

  /** Like `adopt`, but leaves out the rows that were made only to be bases. */
  private compact(first: number, count: number): void {
    const { batch, rowPlan } = this;
    for (let entry = 0, row = first; entry < count; entry++, row++) {
      if (rowPlan.rows.shorts[row * RowShort.Count + RowShort.IsItem] === 0) {
        batch.isDense &&= batch.count === 0;
        continue;
      }
      batch.moveItem(entry);
      batch.madeFrom[batch.count - 1] = this.stretch.packPositions[row];
      batch.depths[batch.count - 1] = rowPlan.depths[row];
    }
  }
}
