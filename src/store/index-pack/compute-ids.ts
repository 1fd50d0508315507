// Computes the id of every entry of a pack that has no index.
//
// Offset deltas form trees that are known from the start. A ref-delta heads a tree of its own, which
// is released to the walkers once an object with its base's id has appeared.
import { copyId } from '../../object-id';
import { TypeCode } from '../../object-type';
import { DeltaForest } from '../../pack/delta-forest';
import type { PackData } from '../../pack/pack-data';
import { readAllHeaders } from '../bulk/entry-headers';
import type { Loop } from '../bulk/loop';
import type { Batch } from '../bulk/batch';
import { STRETCH_ENTRIES, VisitOrder, type OutsideBase, type Stretch } from '../bulk/scan/visit-order';
import { walk } from '../bulk/scan/schedule';
import type { RawObject } from '../object-header';
import type { FoundEntries } from './find-entries';

/** The bases that one stretch brings along come to about this many bytes. */
const STRETCH_BASE_BYTES = 4 << 20;

export class IdComputer {
  /** By pack position. */
  readonly ids: Buffer;
  readonly resolved: Uint8Array;

  private readonly visit: VisitOrder;
  private readonly waiting: Map<string, number[]>;
  /** Ref-deltas whose base is at hand. Taking the newest first keeps few bases in memory. */
  private readonly ready: { packPos: number; base: OutsideBase }[] = [];

  constructor(
    private readonly loop: Loop,
    data: PackData,
    { offsets, waiting, streamed }: FoundEntries,
  ) {
    const forest = new DeltaForest(data, offsets);
    loop.complete(readAllHeaders(loop, forest, undefined));
    forest.link();
    this.waiting = waiting;
    this.ids = Buffer.alloc(forest.count * data.idLength);
    this.resolved = new Uint8Array(forest.count);
    for (const [packPos, id] of streamed) {
      this.ids.write(id, packPos * data.idLength, 'hex');
      this.resolved[packPos] = 1;
      // What waits for it is not missing its base, though it cannot be made.
      waiting.delete(id);
    }
    this.visit = loop.complete(VisitOrder.of(forest, new Uint8Array(forest.count).fill(1), undefined));
  }

  /** Resolves all that it can. `outside` is asked only for ids that the pack has not produced. */
  resolve(outside: (id: string) => RawObject | undefined): void {
    const rooted = this.visit.stretches();
    this.walk(() => this.takeReady() ?? rooted.next().value ?? undefined);

    const unknown = this.waiting.keys();
    this.walk(() => {
      for (let bytes = 0; this.ready.length < STRETCH_ENTRIES / 4 && bytes < STRETCH_BASE_BYTES;) {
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
    const { parents } = this.visit.forest;
    const waits = new Set([...this.waiting.values()].flat());
    const packPos = this.resolved.findIndex(
      (done, packPos) =>
        !done && !waits.has(packPos) && (parents[packPos] < 0 || this.resolved[parents[packPos]] === 1),
    );
    return packPos < 0 ? undefined : packPos;
  }

  private walk(next: () => Stretch | undefined): void {
    const { loop } = this;
    for (const batch of loop.blocking(walk(loop, next, () => ({ crc: false, hash: true })))) this.note(batch);
  }

  private note(batch: Batch): void {
    const { idLength } = this.loop.settings;
    for (let item = 0; item < batch.count; item++) {
      const type: TypeCode = batch.types[item];
      if (type === TypeCode.None) continue;
      const packPos = batch.madeFrom[item];
      copyId(batch.ids, item * idLength, this.ids, packPos * idLength, idLength);
      this.resolved[packPos] = 1;
      if (this.waiting.size === 0) continue;
      const id = batch.ids.toString('hex', item * idLength, (item + 1) * idLength);
      if (!this.waiting.has(id)) continue;
      const data = Buffer.from(
        batch.bytes.subarray(batch.offsets[item], batch.offsets[item] + batch.sizes[item]),
      );
      this.release(id, { type, data, depth: batch.depths[item] });
    }
  }

  private release(id: string, base: OutsideBase): void {
    for (const packPos of this.waiting.get(id) ?? []) this.ready.push({ packPos, base });
    this.waiting.delete(id);
  }

  private takeReady(): Stretch | undefined {
    const { visit } = this;
    const bases = new Map<number, OutsideBase>();
    const packPositions: number[] = [];
    for (let bytes = 0; packPositions.length < STRETCH_ENTRIES && bytes < STRETCH_BASE_BYTES;) {
      const next = this.ready.pop();
      if (!next) break;
      const place = visit.starts[next.packPos];
      for (let i = 0; i < visit.spans[next.packPos]; i++) packPositions.push(visit.packPositions[place + i]);
      bases.set(next.packPos, next.base);
      bytes += next.base.data.length;
    }
    return packPositions.length > 0
      ? { visit, packPositions: Int32Array.from(packPositions), hidden: 0, bases }
      : undefined;
  }
}
