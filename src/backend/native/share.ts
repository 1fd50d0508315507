// A loop's share of the addon's threads. Waiting for them takes no thread: they call back through the event loop.
import { closedPool, type Pool } from '../backend';
import type { OpList } from '../ops';
import type { Addon } from './addon';

export interface Connection {
  readonly addon: Addon;
  readonly numbers: Float64Array;
  readonly dropped: FinalizationRegistry<() => void>;
  readonly watches: Watches;
}

/** The tasks that this thread awaits. They keep its event loop alive for just as long as there are any. */
export class Watches {
  private readonly waiting = new Map<number, () => void>();
  private lastTicket = 0;
  private isListening = false;

  constructor(private readonly addon: Addon) {}

  /** Calls `resolve` when the task is done. Returns a ticket for `end`. */
  begin(share: number, task: number, resolve: () => void): number {
    const { addon, waiting } = this;
    if (!this.isListening) addon.listen((ticket) => this.end(ticket));
    this.isListening = true;
    const ticket = (this.lastTicket = (this.lastTicket + 1) % 2 ** 30);
    if (waiting.set(ticket, resolve).size === 1) addon.keepAlive(1);
    if (addon.watch(share, task, ticket) === 0) this.end(ticket);
    return ticket;
  }

  end(ticket: number): void {
    this.waiting.get(ticket)?.();
    if (this.waiting.delete(ticket) && this.waiting.size === 0) this.addon.keepAlive(0);
  }
}

// Made apart from the object that it cleans up after, which it must not hold.
const shareFreer = (addon: Addon, id: number, tasks: Map<OpList, number>) => () => {
  addon.closeShare(id);
  for (const task of tasks.values()) addon.abandon(task);
  tasks.clear();
};

export class NativePool implements Pool {
  private readonly id: number;
  private readonly tasks = new Map<OpList, number>();
  private readonly tickets = new Map<OpList, number>();
  private free: (() => void) | undefined;

  constructor(
    private readonly connection: Connection,
    threads: number,
    cores: number,
  ) {
    this.id = connection.addon.openShare(threads, cores);
    this.free = shareFreer(connection.addon, this.id, this.tasks);
    connection.dropped.register(this, this.free, this);
  }

  submit(ops: OpList): void {
    if (!this.free) throw closedPool();
    this.tasks.set(ops, this.connection.addon.submit(this.id, ops.fields, ops.count, ops.thread));
  }

  whenDone(ops: OpList): Promise<void> {
    const task = this.taskOf(ops);
    return new Promise((resolve) =>
      this.tickets.set(ops, this.connection.watches.begin(this.id, task, resolve)),
    );
  }

  finish(ops: OpList): number {
    const task = this.taskOf(ops);
    this.tasks.delete(ops);
    this.tickets.delete(ops);
    const failures = this.connection.addon.finish(this.id, task, ops.fields);
    ops.thread = this.connection.numbers[0] | 0;
    return failures;
  }

  close(): void {
    this.connection.dropped.unregister(this);
    this.free?.();
    this.free = undefined;
    for (const ticket of this.tickets.values()) this.connection.watches.end(ticket);
    this.tickets.clear();
  }

  private taskOf(ops: OpList): number {
    const task = this.tasks.get(ops);
    if (task === undefined) throw closedPool();
    return task;
  }
}
