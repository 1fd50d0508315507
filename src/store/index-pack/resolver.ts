// Computes the id of every entry of a pack that has no index.
//
// Offset deltas form trees that are known from the start. A ref-delta heads a tree of its own, which
// is released to the lanes once an object with its base's id has appeared.
import { copyId } from '../../object-id';
import { TypeCode } from '../../object-type';
import { DeltaForest } from '../../pack/delta-forest';
import type { PackData } from '../../pack/pack-data';
import { readAllHeaders } from '../bulk/headers';
import type { BulkRun } from '../bulk/run';
import type { Slab } from '../bulk/slab';
import { SEGMENT_ENTRIES, Tour, type OutsideBase, type Segment } from '../bulk/tour';
import { walk } from '../bulk/walk';
import type { RawObject } from '../object-header';
import type { FoundEntries } from './find-entries';

/** The bases that one segment brings along come to about this many bytes. */
const SEGMENT_BASE_BYTES = 4 << 20;

export class Resolver {
  /** By rank. */
  readonly ids: Buffer;
  readonly resolved: Uint8Array;

  private readonly tour: Tour;
  private readonly waiting: Map<string, number[]>;
  /** Ref-deltas whose base is at hand. Taking the newest first keeps few bases in memory. */
  private readonly ready: { rank: number; base: OutsideBase }[] = [];

  constructor(
    private readonly run: BulkRun,
    data: PackData,
    { offsets, waiting, streamed }: FoundEntries,
  ) {
    const forest = new DeltaForest(data, offsets);
    run.complete(readAllHeaders(run, forest, undefined));
    forest.link();
    this.waiting = waiting;
    this.ids = Buffer.alloc(forest.count * data.idLength);
    this.resolved = new Uint8Array(forest.count);
    for (const [rank, id] of streamed) {
      this.ids.write(id, rank * data.idLength, 'hex');
      this.resolved[rank] = 1;
      // What waits for it is not missing its base, though it cannot be made.
      waiting.delete(id);
    }
    this.tour = new Tour(forest, new Uint8Array(forest.count).fill(1), undefined);
  }

  /** Resolves all that it can. `outside` is asked only for ids that the pack has not produced. */
  resolve(outside: (id: string) => RawObject | undefined): void {
    const rooted = this.tour.segments();
    this.walk(() => this.takeReady() ?? rooted.next().value ?? undefined);

    const unknown = this.waiting.keys();
    this.walk(() => {
      for (let bytes = 0; this.ready.length < SEGMENT_ENTRIES / 4 && bytes < SEGMENT_BASE_BYTES;) {
        const { done, value: id } = unknown.next();
        if (done) break;
        const object = outside(id);
        if (object) this.release(id, { ...object, depth: 0 });
        bytes += object?.data.length ?? 0;
      }
      return this.takeReady();
    });
  }

  /** The first entry that was tried and failed, as opposed to one that still waits for its base. */
  firstFailure(): number | undefined {
    const { parents } = this.tour.forest;
    const waits = new Set([...this.waiting.values()].flat());
    const rank = this.resolved.findIndex(
      (done, rank) => !done && !waits.has(rank) && (parents[rank] < 0 || this.resolved[parents[rank]] === 1),
    );
    return rank < 0 ? undefined : rank;
  }

  private walk(next: () => Segment | undefined): void {
    const { run } = this;
    for (const slab of run.blocking(walk(run, next, () => ({ crc: false, hash: true })))) this.note(slab);
  }

  private note(slab: Slab): void {
    const { idLength } = this.run.settings;
    for (let item = 0; item < slab.count; item++) {
      const type: TypeCode = slab.types[item];
      if (type === TypeCode.None) continue;
      const rank = slab.tags[item];
      copyId(slab.ids, item * idLength, this.ids, rank * idLength, idLength);
      this.resolved[rank] = 1;
      if (this.waiting.size === 0) continue;
      const id = slab.ids.toString('hex', item * idLength, (item + 1) * idLength);
      if (!this.waiting.has(id)) continue;
      const data = Buffer.from(
        slab.bytes.subarray(slab.offsets[item], slab.offsets[item] + slab.sizes[item]),
      );
      this.release(id, { type, data, depth: slab.depths[item] });
    }
  }

  private release(id: string, base: OutsideBase): void {
    for (const rank of this.waiting.get(id) ?? []) this.ready.push({ rank, base });
    this.waiting.delete(id);
  }

  private takeReady(): Segment | undefined {
    const { tour } = this;
    const bases = new Map<number, OutsideBase>();
    const ranks: number[] = [];
    for (let bytes = 0; ranks.length < SEGMENT_ENTRIES && bytes < SEGMENT_BASE_BYTES;) {
      const next = this.ready.pop();
      if (!next) break;
      const place = tour.places[next.rank];
      for (let i = 0; i < tour.spans[next.rank]; i++) ranks.push(tour.ranks[place + i]);
      bases.set(next.rank, next.base);
      bytes += next.base.data.length;
    }
    return ranks.length > 0 ? { tour, ranks: Int32Array.from(ranks), hidden: 0, bases } : undefined;
  }
}
