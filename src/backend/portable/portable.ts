// The portable backend: the same answers with no addon and no mapping.
import { allocateBuffer, closedPool } from '../backend';
import type { Backend, Inflater, Pool, Region } from '../backend';
import type { OpList } from '../ops';
import { inflateLater, inflateNow, PakoInflater } from './inflate';
import { perform } from './perform';
import { FileContents, MemoryContents, peeked, PortableRegion } from './regions';

const NOTHING = new Uint8Array(0);

function runNow(ops: OpList, caller: Uint8Array): number {
  const work = perform(ops, caller);
  let step = work.next();
  while (!step.done) step = work.next(inflateNow(step.value));
  return step.value;
}

/** Has no threads of its own: a list runs when it is waited for, with libuv inflating if asked. */
class PortablePool implements Pool {
  /** The failures of each list that has run. */
  private readonly done = new Map<OpList, number>();
  private closed = false;

  submit(): void {
    if (this.closed) throw closedPool();
  }

  async whenDone(ops: OpList): Promise<void> {
    // Even a list with nothing to inflate lets the event loop turn.
    await new Promise((resolve) => setImmediate(resolve));
    const work = perform(ops, NOTHING);
    let step = work.next();
    while (!step.done && !this.closed) step = work.next(await inflateLater(step.value));
    if (step.done) this.done.set(ops, step.value);
  }

  finish(ops: OpList): number {
    if (this.closed) throw closedPool();
    const failures = this.done.get(ops) ?? runNow(ops, NOTHING);
    this.done.delete(ops);
    return failures;
  }

  close(): void {
    this.closed = true;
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

  run(ops: OpList, caller: Uint8Array = NOTHING): number {
    return runNow(ops, caller);
  }

  openPool(): Pool {
    return new PortablePool();
  }

  openInflater(): Inflater {
    return new PakoInflater();
  }
}
