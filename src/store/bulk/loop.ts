// What one bulk read holds: threads, memory and packs. Ending it gives all of them back.
import type { Pool } from '../../backend/backend';
import { Frame, FrameStep } from '../../backend/frame';
import { OpList } from '../../backend/ops';
import type { ObjectReader } from '../read/object-reader';
import { checkThreads, type Settings } from '../settings';
import type { BulkOptions } from '../types';
import { Batch } from './batch';

/**
 * A bulk read yields its batches, and also each list that it is about to wait for. An asynchronous
 * driver awaits that list first; a synchronous one just lets the read block.
 */
export type Steps<T, R = void> = Generator<T | OpList, R, void>;

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined || typeof (signal as AbortSignal | null)?.throwIfAborted === 'function') {
    return signal as AbortSignal | undefined;
  }
  throw new TypeError(`Expected signal to be an AbortSignal, received ${String(signal)}`);
}

/** The part of a store that its runs need. */
export interface LoopOwner {
  readonly settings: Settings;
  readonly loops: Set<Loop>;
  assertOpen(): void;
}

/** What the layers that read a whole store need of it. */
export interface StoreParts extends LoopOwner {
  readonly reader: ObjectReader;
}

export class Loop {
  readonly settings: Settings;
  readonly threads: number;
  /** How many lists to keep in flight, so that no thread waits for the planner or for one long list. */
  readonly depth: number;
  readonly pool: Pool;
  /** Whether a user gets at the batches, and so may change the objects in them. */
  readonly lends: boolean;
  private readonly signal: AbortSignal | undefined;
  private readonly spareBatches: Batch[] = [];
  private readonly noFrame = Frame.of(0, () => [FrameStep.Object]);
  private endings: (() => void)[] = [];

  constructor(
    private readonly owner: LoopOwner,
    options: BulkOptions = {},
  ) {
    this.settings = owner.settings;
    this.signal = options.signal;
    this.lends = options.borrow === true;
    this.check();
    this.threads =
      checkThreads(options.threads) ??
      this.settings.threads ??
      process.getBuiltinModule('node:os').availableParallelism();
    this.depth = this.threads === 1 ? 1 : this.threads * 3;
    this.pool = this.settings.backend.openPool(this.threads);
    owner.loops.add(this);
  }

  /** Throws if the store was closed or the signal aborted. Call it after control was given away. */
  check(): void {
    this.owner.assertOpen();
    this.signal?.throwIfAborted();
  }

  onEnd(ending: () => void): void {
    this.endings.push(ending);
  }

  /** Calls `wake` when the loop ends or its signal aborts. */
  onStop(wake: () => void): void {
    this.signal?.addEventListener('abort', wake);
    this.onEnd(() => {
      this.signal?.removeEventListener('abort', wake);
      wake();
    });
  }

  takeBatch(frame: Frame = this.noFrame): Batch {
    const spare = this.spareBatches.pop();
    if (spare?.frame === frame) return spare.reset();
    spare?.release();
    const batch = new Batch(this.settings, frame);
    this.onEnd(() => batch.release());
    return batch.reset();
  }

  giveBack(batch: Batch): void {
    this.spareBatches.push(batch);
  }

  /** Waits for a list that was submitted, and gives its number of failures. */
  *finish(ops: OpList): Steps<never, number> {
    yield ops;
    return this.pool.finish(ops);
  }

  /** Drives `steps` that yield only lists to their end, on this thread. */
  complete<R>(steps: Steps<never, R>): R {
    for (;;) {
      const state = steps.next();
      if (state.done) return state.value;
    }
  }

  /** Drives `steps` on this thread. */
  *blocking<T>(steps: Steps<T>): Generator<T, void, void> {
    for (const step of steps) {
      if (step instanceof OpList) continue;
      yield step;
      this.check();
    }
  }

  /** Drives `steps` with the work off the event loop. */
  async *awaiting<T>(steps: Steps<T>): AsyncGenerator<T, void, void> {
    this.check();
    for (const step of steps) {
      if (step instanceof OpList) await this.pool.whenDone(step);
      else yield step;
      this.check();
    }
  }

  end(): void {
    if (!this.owner.loops.delete(this)) return;
    this.pool.close();
    for (const ending of this.endings) ending();
    this.endings = [];
    this.spareBatches.length = 0;
  }
}

/** The batches of a read that has a loop to itself. */
export function* batchesOf<T>(
  owner: LoopOwner,
  options: BulkOptions | undefined,
  read: (loop: Loop) => Steps<T>,
): Generator<T, void, void> {
  const loop = new Loop(owner, options);
  try {
    yield* loop.blocking(read(loop));
  } finally {
    loop.end();
  }
}
