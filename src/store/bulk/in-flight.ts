// The lists that a loop has submitted and not yet finished, oldest first, each with what it belongs to.
import type { OpList } from '../../backend/ops';
import type { Loop, Steps } from './loop';

export class InFlight<T extends { readonly ops: OpList }> {
  /** How many operations failed in the list that `finish` last gave. It holds until the next `finish`. */
  failures = 0;
  private readonly queue: T[] = [];

  constructor(private readonly loop: Loop) {}

  get length(): number {
    return this.queue.length;
  }

  submit(item: T): void {
    this.loop.pool.submit(item.ops);
    this.queue.push(item);
  }

  /** Waits for the oldest. There must be one. */
  *finish(): Steps<never, T> {
    const item = this.queue.shift() as T;
    this.failures = yield* this.loop.finish(item.ops);
    return item;
  }
}
