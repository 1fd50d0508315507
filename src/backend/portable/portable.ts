// The portable backend: the same answers with no addon and no mapping.
import { allocateBuffer, closedPool } from '../backend';
import type { Backend, Inflater, Pool, Region } from '../backend';
import type { OpList } from '../ops';
import { inflateLater, inflateNow, PakoInflater } from './inflate';
import { hold, perform, type Held } from './perform';
import { FileContents, MemoryContents, peeked, PortableRegion } from './regions';

const NOTHING = new Uint8Array(0);

function runNow(ops: OpList, held: Held): number {
  const work = perform(ops, held);
  let step = work.next();
  while (!step.done) step = work.next(inflateNow(step.value));
  return step.value;
}

/** Has no threads of its own: a list runs when it is waited for, with libuv inflating if asked. */
class PortablePool implements Pool {
  /** For each list, its memory until it has run, and then its number of failures. */
  private readonly tasks = new Map<OpList, Held | number>();
  private closed = false;

  submit(ops: OpList): void {
    if (this.closed) throw closedPool();
    this.tasks.set(ops, hold(ops, NOTHING));
  }

  async whenDone(ops: OpList): Promise<void> {
    // Even a list with nothing to inflate lets the event loop turn.
    await new Promise((resolve) => setImmediate(resolve));
    const task = this.tasks.get(ops);
    if (typeof task !== 'object') return;
    const work = perform(ops, task);
    let step = work.next();
    while (!step.done && !this.closed) step = work.next(await inflateLater(step.value));
    if (step.done && !this.closed) this.tasks.set(ops, step.value);
  }

  finish(ops: OpList): number {
    const task = this.tasks.get(ops);
    if (task === undefined) throw closedPool();
    this.tasks.delete(ops);
    return typeof task === 'number' ? task : runNow(ops, task);
  }

  close(): void {
    this.closed = true;
    this.tasks.clear();
  }
}

export class PortableBackend implements Backend {
  readonly name = 'portable';
  readonly peeked: Buffer = peeked;

  openFile(path: string): Region {
    return new PortableRegion(new FileContents(path));
  }

  allocate(size: number): Region {
    return new PortableRegion(new MemoryContents(allocateBuffer(size)));
  }

  allocateToLend(size: number): Region {
    return this.allocate(size);
  }

  run(ops: OpList, caller: Uint8Array = NOTHING): number {
    return runNow(ops, hold(ops, caller));
  }

  openPool(): Pool {
    return new PortablePool();
  }

  openInflater(): Inflater {
    return new PakoInflater();
  }
}
