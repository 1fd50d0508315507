// Types and sizes in bulk. The cost is in inflating the start of each delta, which the pool shares.
import { OpList } from '../../../../backend/ops';
import { TypeCode } from '../../../../object-type';
import { INFO_BATCH_ITEMS, type InfoBatch } from '../../../internal';
import { InFlight } from '../../in-flight';
import type { Loop, Steps } from '../../loop';

export class SizeBatch implements InfoBatch {
  count = 0;
  first = 0;
  ids: Buffer = Buffer.alloc(0);
  readonly types: Uint8Array = new Uint8Array(INFO_BATCH_ITEMS);
  /** Until it is settled, a negative size is the complement of the operation that gives it. */
  readonly sizes: Float64Array = new Float64Array(INFO_BATCH_ITEMS);
  readonly ops: OpList = new OpList();

  /** Makes it stand for as many of `total` ids as it holds, from `first` on. */
  cover(ids: Buffer, first: number, total: number, idLength: number): void {
    this.first = first;
    this.count = Math.min(INFO_BATCH_ITEMS, total - first);
    this.ids = ids.subarray(first * idLength, (first + this.count) * idLength);
  }

  settle(_failures: number): void {
    const { sizes, types } = this;
    for (let item = 0; item < this.count; item++) {
      if (sizes[item] < 0 && (sizes[item] = this.ops.result(~sizes[item])) < 0) types[item] = TypeCode.None;
    }
  }
}

/** Keeps some batches in flight, and gives them back settled and in order. */
export class SizeBatches<T extends SizeBatch> {
  private readonly flying: InFlight<T>;
  private readonly spares: T[] = [];

  constructor(
    private readonly loop: Loop,
    private readonly make: () => T,
  ) {
    this.flying = new InFlight(loop);
  }

  /** An empty batch, to be planned and submitted. */
  take(): T {
    const batch = this.spares.pop() ?? this.make();
    batch.ops.clear();
    return batch;
  }

  /** Yields as many earlier batches as it takes to make room, or with `isLast` all. */
  *submit(batch: T, isLast: boolean): Steps<T> {
    const { flying } = this;
    flying.submit(batch);
    while (flying.length >= (isLast ? 1 : this.loop.depth * 2)) {
      const done = yield* flying.finish();
      done.settle(flying.failures);
      yield done;
      this.spares.push(done);
    }
  }
}
