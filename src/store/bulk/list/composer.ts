// Plans the making of a batch's objects from their chains. Each starts from the nearest ancestor that the batch
// already holds, if there is one.
//
//   Compose   source: the window's bytes | target: the batch. An item that fails loses its type.
//   links     the items' bounds | its target: the item table | the round's records | the window's tables
import type { Backend, Region } from '../../../backend/backend';
import { MAX_ITEMS } from '../../../backend/items';
import { Op } from '../../../backend/ops';
import type { BaseWindow } from '../../cache/base-window';
import type { ChainLoader } from '../../read/chain-loader';
import type { Batch } from '../batch';
import type { Round } from './round';

const PLACED_SLOTS = 8192;

export interface Composer {
  /** The size of the object whose settled chain lies from `start` to `end`, or -1 if it is known to fail. */
  sizeOf(records: Int32Array, start: number, end: number): number;
  /** For the batch's next item, which is to lie at `to`. Returns the operation that decides its fate. */
  add(batch: Batch, records: Int32Array, start: number, end: number, to: number): number;
  /** After the last item. `first` is the request of the first. */
  finish(batch: Batch, round: Round, first: number): void;
  release(): void;
}

/** With an operation for each link, which any backend can perform. */
export class LinkComposer implements Composer {
  /** Of the batch being filled: the record of each item, and by a record's low bits, its likely item. */
  private readonly itemRecords = new Int32Array(MAX_ITEMS).fill(-1);
  private readonly placed = new Int32Array(PLACED_SLOTS);

  constructor(private readonly loader: ChainLoader) {}

  sizeOf(records: Int32Array, start: number, end: number): number {
    return this.loader.sizeOf(records, start, end);
  }

  add(batch: Batch, records: Int32Array, start: number, end: number, to: number): number {
    const op = this.compose(batch, records, start, end, to);
    this.placed[records[start] % PLACED_SLOTS] = batch.count;
    this.itemRecords[batch.count] = records[start];
    return op;
  }

  finish(batch: Batch): void {
    this.itemRecords.fill(-1, 0, batch.count);
  }

  release(): void {}

  private compose(batch: Batch, records: Int32Array, start: number, end: number, to: number): number {
    const { loader } = this;
    const { id } = batch.region;
    for (let i = start; i < end - 1; i++) {
      const item = this.placed[records[i] % PLACED_SLOTS];
      if (this.itemRecords[item] !== records[i]) continue;
      const op = loader.link(records, start, i, batch.ops);
      const size = loader.window.size(records[start]);
      return batch.ops.add(op, id, batch.offsets[item], batch.sizes[item], id, to, size);
    }
    return loader.expand(records, start, end, batch.ops, id, to);
  }
}

/** `Compose` follows its three links. */
const COMPOSE_AT = 3;

/** With one operation of the addon for each batch, so that the pool follows the chains. */
export class BatchComposer implements Composer {
  /** A round's bounds and then its records, where threads can read them. */
  private readonly copies = new Map<Round, Region>();

  constructor(
    private readonly backend: Backend,
    private readonly window: BaseWindow,
    private readonly tables: Region,
  ) {}

  sizeOf(records: Int32Array, start: number): number {
    return this.window.size(records[start]);
  }

  add(): number {
    return COMPOSE_AT;
  }

  finish(batch: Batch, round: Round, first: number): void {
    const { ops } = batch;
    const { tables, window } = this;
    const { id } = first === 0 ? this.copy(round) : (this.copies.get(round) as Region);
    batch.linkItems(id, first * 4, (batch.count + 1) * 4);
    ops.inspect(Op.Link, id, (round.count + 1) * 4, round.chains.end * 4);
    ops.inspect(Op.Link, tables.id, 0, tables.size);
    ops.add(Op.Compose, window.region.id, 0, window.region.size, batch.region.id, 0, batch.limit);
  }

  release(): void {
    for (const copy of this.copies.values()) copy.release();
    this.copies.clear();
  }

  private copy(round: Round): Region {
    const { bounds, chains, count } = round;
    const length = count + 1 + chains.end;
    let copy = this.copies.get(round);
    if (!copy || copy.size < length * 4) {
      copy?.release();
      this.copies.set(round, (copy = this.backend.allocate(length * 6)));
    }
    const bytes = copy.view();
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, length);
    words.set(bounds.subarray(0, count + 1));
    words.set(chains.records.subarray(0, chains.end), count + 1);
    return copy;
  }
}
