// What one bulk or asynchronous read holds: threads, memory and packs. Ending it gives all of them back. It takes
// each only when it is first needed, so a loop over a few ids costs next to nothing.
import { closedPool, type Pool } from '../../backend/backend';
import { Frame, FrameStep } from '../../backend/frame';
import { usableCores } from '../../backend/machine';
import { OpList } from '../../backend/ops';
import { isTurnSpent, nextTurn } from '../../backend/turns';
import { onPool, PAUSE, withoutPauses, type Work } from '../../backend/work';
import { budgetNow, Claim } from '../cache/budget';
import type { ObjectReader } from '../read/object-reader';
import { checkThreads, type Settings } from '../settings';
import type { BulkOptions } from '../types';
import { Batch } from './batch';
import { enterQueue, leaveQueue, type Ticket } from './scan-queue';
import { onAbort, throwIfAborted } from './signal';

/** The lists in flight for each thread, so that none waits for the planner or for one long list. */
const LISTS_PER_THREAD = 3;
/** Their batches, with tables. */
const BYTES_PER_THREAD = 4 << 20;
/** The one batch of a loop that has one thread. Whoever makes batches claims that much for itself. */
export const LEAST_BATCH_BYTES: number = 3 << 19;

let noFrame: Frame | undefined;

/**
 * A bulk read yields its batches, and also each list that it is about to wait for, and `PAUSE`. An asynchronous
 * driver awaits that list first; a synchronous one just lets the read block.
 */
export type Steps<T, R = void> = Generator<T | OpList, R, void>;

/** The part of a store that its loops need. */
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
  /** Whether a user gets at the batches, and so may change the objects in them. */
  readonly lends: boolean;
  /** Whether its user has left it, rather than it having failed or finished. */
  isLeft = false;
  /** Called once, when it first holds anything. It returns an ending. */
  onFirstHold: (() => () => void) | undefined;
  private isEnded = false;
  private readonly signal: AbortSignal | undefined;
  private readonly wantedThreads: number | undefined;
  private share: { pool: Pool; threads: number; claim: Claim } | undefined;
  private ticket: Ticket | undefined;
  private readonly spareBatches: Batch[] = [];
  private readonly restings: (() => void)[] = [];
  private endings: (() => void)[] | undefined;
  /** Ends the wait that is under way. */
  private wake: (() => void) | undefined;

  constructor(
    private readonly owner: LoopOwner,
    options: BulkOptions = {},
  ) {
    this.settings = owner.settings;
    this.signal = options.signal;
    this.lends = options.borrow === true;
    this.wantedThreads = checkThreads(options.threads) ?? this.settings.threads;
  }

  get pool(): Pool {
    return (this.share ?? this.takeShare()).pool;
  }

  get threads(): number {
    return (this.share ?? this.takeShare()).threads;
  }

  /** How many lists to keep in flight. */
  get depth(): number {
    return this.threads === 1 ? 1 : this.threads * LISTS_PER_THREAD;
  }

  /** Throws if the store was closed, the signal aborted or the loop ended. Call it after control was given away. */
  check(): void {
    this.owner.assertOpen();
    throwIfAborted(this.signal);
    if (this.isEnded) throw closedPool();
  }

  /** From the first ending on, the store knows of the loop, so that closing it ends the loop. */
  onEnd(ending: () => void): void {
    if (this.isEnded) return ending();
    if (!this.endings) {
      this.endings = this.signal ? [onAbort(this.signal, () => this.wake?.())] : [];
      this.owner.loops.add(this);
      if (this.onFirstHold) this.endings.push(this.onFirstHold());
      this.onFirstHold = undefined;
    }
    this.endings.push(ending);
  }

  /** Like `onEnd`, for what `rest` gives back too. */
  onRest(resting: () => void): void {
    if (this.isEnded) return resting();
    this.register();
    this.restings.push(resting);
  }

  get isQueued(): boolean {
    return this.ticket !== undefined;
  }

  /** Takes its one place among the scans, for `bytes` of tables. If it must wait for that, and may, it returns a promise. */
  queueUp(bytes: number, mayWait: boolean): Promise<void> | undefined {
    this.check();
    const holder = new WeakRef(this.spareBatches);
    const ticket: Ticket = { bytes: bytes + LEAST_BATCH_BYTES, holder, hasMoved: true, isWorking: false };
    this.ticket = ticket;
    this.onEnd(() => leaveQueue(ticket));
    if (enterQueue(ticket, mayWait)) return undefined;
    return this.until(new Promise((resolve) => (ticket.onEntry = resolve)));
  }

  /** Shows the scans that wait that it is getting on. */
  move(): void {
    if (this.ticket) this.ticket.hasMoved = true;
  }

  takeBatch(frame: Frame = (noFrame ??= Frame.of(0, () => [FrameStep.Object]))): Batch {
    const spare = this.spareBatches.pop();
    if (spare?.frame === frame) return spare.reset();
    spare?.release();
    const batch = new Batch(this.settings, frame, this.lends);
    this.onRest(() => batch.release());
    return batch.reset();
  }

  giveBack(batch: Batch): void {
    this.spareBatches.push(batch);
  }

  /** Zeros that last until it ends, and are quicker to touch than V8's. */
  table(bytes: number): ArrayBufferLike {
    const region = this.settings.backend.allocatePages?.(bytes);
    if (!region) return new ArrayBuffer(bytes);
    this.onEnd(() => region.release());
    return region.view().buffer;
  }

  /** Waits for a list that was submitted, and gives its number of failures. */
  *finish(ops: OpList): Steps<never, number> {
    yield ops;
    return this.pool.finish(ops);
  }

  /** The steps of `work`, whose long lists go to the pool. */
  perform<R>(work: Work<R>): Steps<never, R> {
    return onPool(this.settings.backend, work, this);
  }

  /** Drives `steps` that yield only lists to their end, on this thread. */
  complete<R>(steps: Steps<never, R>): R {
    return withoutPauses(steps);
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
      if (!(step instanceof OpList)) yield step;
      else if (step !== PAUSE || isTurnSpent()) await this.waitFor(step);
      this.check();
    }
  }

  /** Like `complete`, with the work off the event loop. */
  async completeLater<R>(steps: Steps<never, R>): Promise<R> {
    try {
      for (let state = steps.next(); ; state = steps.next()) {
        if (state.done) return state.value;
        if (state.value !== PAUSE || isTurnSpent()) await this.waitFor(state.value);
      }
    } finally {
      steps.return(undefined as R);
    }
  }

  /** Waits for a list or `PAUSE`, and then for a turn of the event loop with time left in it. */
  async waitFor(ops: OpList): Promise<void> {
    const { ticket } = this;
    if (ticket) ticket.isWorking = true;
    if (ops !== PAUSE) await this.until(this.pool.whenDone(ops));
    if (isTurnSpent()) await nextTurn();
    if (ticket) [ticket.isWorking, ticket.hasMoved] = [false, true];
    this.check();
  }

  /** Waits for `promise`, which must not reject, or until `check` would throw; and then checks. */
  async until(promise: Promise<void>): Promise<void> {
    this.check();
    this.register();
    await new Promise<void>((resolve) => void promise.then((this.wake = resolve)));
    this.check();
  }

  /** Gives back its threads, batches and window until it next needs them. No list may be in flight. */
  rest(): void {
    const { share } = this;
    this.share = undefined;
    share?.pool.close();
    share?.claim.release();
    for (const resting of this.restings.splice(0)) resting();
    this.spareBatches.length = 0;
  }

  leave(): void {
    this.isLeft = true;
    this.end();
  }

  end(): void {
    if (this.isEnded) return;
    this.isEnded = true;
    if (!this.endings) return;
    this.owner.loops.delete(this);
    this.rest();
    for (const ending of this.endings.splice(0)) ending();
    this.wake?.();
  }

  private register(): void {
    if (!this.endings) this.onEnd(() => {});
  }

  /** Where memory is short, it takes fewer threads. */
  private takeShare(): NonNullable<Loop['share']> {
    this.check();
    this.register();
    const cores = this.settings.backend.name === 'portable' ? 1 : usableCores();
    const { limit, room } = budgetNow();
    const affordable = Math.floor((room - limit / 4) / BYTES_PER_THREAD);
    const threads = Math.max(1, Math.min(this.wantedThreads ?? cores, cores, affordable));
    const claim = new Claim();
    const bytes = threads > 1 ? threads * BYTES_PER_THREAD : 0;
    if (bytes > 0) claim.resize(bytes, bytes);
    return (this.share = { pool: this.settings.backend.openPool(threads, cores), threads, claim });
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
    loop.check();
    yield* loop.blocking(read(loop));
  } finally {
    loop.end();
  }
}
