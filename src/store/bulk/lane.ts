// One thread's worth of a walk down delta trees. Each of its lists does three things in order:
//
//   1. makes objects in a slab, from deltas that the list before inflated
//   2. copies out the bases that are still needed
//   3. inflates the next deltas, which tells the planner how large their results are
//
// So each entry is inflated once, and the planner knows every size before it gives out memory.
import type { Region } from '../../backend/backend';
import { Op, type OpList } from '../../backend/ops';
import { TypeCode } from '../../object-type';
import { Parent, type DeltaForest } from '../../pack/delta-forest';
import type { Pack } from '../../pack/pack';
import type { Settings } from '../settings';
import { Base, BaseStack } from './base-stack';
import type { Slab } from './slab';
import type { Segment, Tour } from './tour';

const CHUNK_ENTRIES = 2048;
/** A list inflates about this much in deltas, and as much in whole objects, so that all take a like time. */
const CHUNK_BYTES = 128 << 10;
/** A larger object that is no one's base is left to single reads, which can stream it. */
const MAX_LEAF_BYTES = 32 << 20;

/** Which checks to make on a pack's entries. For a pack with no index, hashing gives the ids. */
export type Checks = (pack: Pack | undefined) => { crc: boolean; hash: boolean };

export class Lane {
  slab: Slab | undefined;
  /** Whether the next list will read a base from `slab`. */
  keepsSlab = false;
  /** The slab before, while the list in flight does so. */
  keptSlab: Slab | undefined;
  private segment: Segment | undefined;
  private checks = { crc: false, hash: false };
  private readonly stack: BaseStack;

  /** Indexes in the segment: the chunk whose deltas are inflated, and the next entry to make. */
  private chunkStart = 0;
  private chunkEnd = 0;
  private cursor = 0;
  private deltas: Region;
  /** By entry of the chunk: where its delta lies, and its operation and then its result's size. */
  private readonly deltaOffsets = new Float64Array(CHUNK_ENTRIES + 1);
  private readonly sizes = new Float64Array(CHUNK_ENTRIES);
  private awaitsSizes = false;

  /** What the list in flight makes: for each entry its rank, its operation, and its item or -1. */
  private readonly made = new Int32Array(CHUNK_ENTRIES * 3);
  private madeEnd = 0;
  private inflated = 0;
  private madeFrom: { tour: Tour; crc: boolean; hash: boolean } | undefined;

  /** The segment's outside bases, and blocks to release once the list that reads them is submitted. */
  private outside = new Map<number, Base>();
  private outsideBlock: Region | undefined;
  private readonly retired = new Set<Region>();

  constructor(
    private readonly settings: Settings,
    private readonly checksFor: Checks,
    private readonly isReadOnly: boolean,
  ) {
    this.stack = new BaseStack(settings.backend, (block) => this.retired.add(block));
    this.deltas = settings.backend.allocate(8 * CHUNK_BYTES);
  }

  /** Plans the next list in `slab`. False if there is nothing to do, and `next` has no more. */
  plan(slab: Slab, next: () => Segment | undefined): boolean {
    const { segment } = this;
    this.madeEnd = 0;
    this.madeFrom = segment && { tour: segment.tour, crc: this.checks.crc, hash: this.checks.hash };
    this.inflated = 0;
    while (
      segment &&
      this.cursor < this.chunkEnd &&
      this.inflated < CHUNK_BYTES &&
      !slab.isFull &&
      this.make(segment, slab)
    )
      this.cursor++;
    if (segment?.tour.pack) slab.setIdsByRank(segment.tour.pack);
    if (segment && this.cursor === segment.ranks.length) this.stack.clear();
    this.keepsSlab = this.stack.carry(slab.ops, this.isReadOnly ? slab.region.id : -1);
    if (!segment || this.cursor === segment.ranks.length) this.begin(next());
    if (this.segment && this.cursor === this.chunkEnd) this.inflateChunk(this.segment, slab.ops);
    this.slab = this.segment || slab.count > 0 ? slab : undefined;
    return this.slab !== undefined;
  }

  /** Call it once the list has been submitted. */
  trim(): void {
    for (const block of this.retired) block.release();
    this.retired.clear();
  }

  /** After the list has run: withholds what failed, and notes the sizes of the next chunk. */
  settle(slab: Slab, failures: number): void {
    const { ops } = slab;
    if (this.madeFrom) {
      const { tour, crc, hash } = this.madeFrom;
      if (failures > 0 || crc || tour.hasFailures) this.findFailures(tour, crc, slab);
      if (hash && tour.pack) slab.checkHashes();
      else if (hash) slab.adoptHashes();
    }
    if (!this.awaitsSizes) return;
    this.awaitsSizes = false;
    const { sizes } = this;
    for (let i = this.chunkEnd - this.chunkStart - 1; i >= 0; i--)
      if (sizes[i] >= 0) sizes[i] = ops.result(sizes[i]);
  }

  close(): void {
    this.begin(undefined);
    this.trim();
    this.stack.close();
    this.deltas.release();
  }

  private begin(segment: Segment | undefined): void {
    this.segment = segment;
    this.chunkStart = this.chunkEnd = this.cursor = 0;
    if (segment) this.checks = this.checksFor(segment.tour.pack);
    if (this.outsideBlock) this.retired.add(this.outsideBlock);
    this.outsideBlock = undefined;
    if (!segment?.bases) return;

    const objects = new Set(segment.bases.values());
    const block = this.settings.backend.allocate(
      [...objects].reduce((sum, { data }) => sum + data.length, 0),
    );
    this.outsideBlock = block;
    const placed = new Map<object, Base>();
    let offset = 0;
    for (const object of objects) {
      const { type, depth, data } = object;
      placed.set(
        object,
        Object.assign(new Base(), { type, depth, region: block.id, offset, size: data.length }),
      );
      block.view().set(data, offset);
      offset += data.length;
    }
    this.outside = new Map([...segment.bases].map(([rank, object]) => [rank, placed.get(object) as Base]));
  }

  private inflateChunk({ tour: { forest }, ranks }: Segment, ops: OpList): void {
    const start = (this.chunkStart = this.cursor);
    const limit = Math.min(ranks.length - start, CHUNK_ENTRIES);
    const count = this.layOutChunk(forest, ranks.subarray(start, start + limit));
    this.fitDeltas(this.deltaOffsets[count]);
    this.planDeltas(forest, ranks.subarray(start, start + count), ops);
    this.chunkEnd = start + count;
    this.awaitsSizes = true;
  }

  /** Gives each delta a place, and returns how many entries the chunk takes. */
  private layOutChunk({ parents, lengths }: DeltaForest, ranks: Int32Array): number {
    const { deltaOffsets } = this;
    const { maxObjectSize } = this.settings;
    let count = 0;
    for (let used = 0; count < ranks.length && used < CHUNK_BYTES;) {
      const rank = ranks[count];
      used += parents[rank] === Parent.None || lengths[rank] > maxObjectSize ? 0 : lengths[rank];
      deltaOffsets[++count] = used;
    }
    return count;
  }

  private planDeltas(forest: DeltaForest, ranks: Int32Array, ops: OpList): void {
    const { deltaOffsets, sizes, deltas } = this;
    const { region, end } = forest.data;
    for (let i = 0; i < ranks.length; i++) {
      const length = deltaOffsets[i + 1] - deltaOffsets[i];
      const from = forest.dataOffset(ranks[i]);
      sizes[i] =
        length === 0
          ? -1
          : ops.add(Op.InflateDelta, region.id, from, end - from, deltas.id, deltaOffsets[i], length);
      if (length > 0) this.settings.counters.countInflated(length);
    }
  }

  private fitDeltas(length: number): void {
    if (this.deltas.size >= length && this.deltas.size <= length + 32 * CHUNK_BYTES) return;
    const deltas = this.settings.backend.allocate(length + 8 * CHUNK_BYTES);
    this.retired.add(this.deltas);
    this.deltas = deltas;
  }

  /** Plans the entry at the cursor. False if the slab has no room for it. */
  private make({ tour, ranks, hidden }: Segment, slab: Slab): boolean {
    const { forest, pack } = tour;
    const { stack, settings } = this;
    const rank = ranks[this.cursor];
    const place = tour.places[rank];
    const span = tour.spans[rank];
    const parent = forest.parents[rank];
    const length = forest.lengths[rank];
    stack.popTo(place);

    const base = parent >= 0 ? stack.top : parent === Parent.Outside ? this.outside.get(rank) : undefined;
    const size = base ? this.sizes[this.cursor - this.chunkStart] : length;
    const depth = base ? base.depth + 1 : 0;
    const from = forest.dataOffset(rank);
    const isItem = this.cursor >= hidden && tour.wanted[rank] === 1;
    let type: TypeCode = base ? base.type : forest.types[rank];
    if (size < 0 || size > settings.maxObjectSize || depth > settings.maxDeltaDepth) type = TypeCode.None;
    if (size > MAX_LEAF_BYTES && !base && span === 1 && pack) type = TypeCode.None;

    const offset = type === TypeCode.None ? 0 : slab.place(type, size, isItem);
    if (offset < 0) return false;
    const item = isItem ? slab.addItem(type, size, offset, rank) : -1;

    if (type !== TypeCode.None) {
      const { ops } = slab;
      const source = forest.data.region.id;
      this.made[this.madeEnd++] = rank;
      if (base) {
        ops.inspect(Op.Link, this.deltas.id, this.deltaOffsets[this.cursor - this.chunkStart], length);
        this.made[this.madeEnd++] = ops.add(
          Op.Apply,
          base.region,
          base.offset,
          base.size,
          slab.region.id,
          offset,
          size,
        );
      } else {
        this.made[this.madeEnd++] = ops.add(
          Op.Inflate,
          source,
          from,
          forest.data.end - from,
          slab.region.id,
          offset,
          size,
        );
        settings.counters.countInflated(size);
        this.inflated += size;
      }
      this.made[this.madeEnd++] = item;
      if (this.checks.crc)
        ops.inspect(Op.Crc, source, forest.offsets[rank], forest.end(rank) - forest.offsets[rank]);
      if (isItem && this.checks.hash) slab.planHash(item);
      if (isItem) settings.counters.countRead((slab.depths[item] = depth));
    }

    stack.popTo(place + span);
    if (span === 1) return true;
    const made = stack.push();
    made.end = place + span;
    made.type = type;
    made.depth = depth;
    made.region = slab.region.id;
    made.offset = offset;
    made.size = size;
    return true;
  }

  /** A base that failed still had its deltas applied, so what was made from it goes too. */
  private findFailures(tour: Tour, crc: boolean, slab: Slab): void {
    const { made } = this;
    const { pack, failed } = tour;
    for (let at = 0; at < this.madeEnd; at += 3) {
      const rank = made[at];
      const op = made[at + 1];
      const parent = tour.forest.parents[rank];
      const wrongCrc =
        crc && pack && slab.ops.result(op + 1) !== pack.index.crcAt(pack.order.positions[rank]);
      if (slab.ops.result(op) >= 0 && !wrongCrc && !(parent >= 0 && failed[parent] === 1)) continue;
      tour.fail(rank);
      if (made[at + 2] >= 0) slab.types[made[at + 2]] = TypeCode.None;
    }
  }
}
