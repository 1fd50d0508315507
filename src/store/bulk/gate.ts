// Bounds the memory of the loops of one kind. An asynchronous loop that does not fit waits its turn, but only while
// those before it get on: one of them may be waiting for this very loop, or have been dropped.
import { budgetNow, Claim } from '../cache/budget';

const STALL_MS = 100;

/** One loop's place at a gate. */
export interface Ticket {
  readonly bytes: number;
  /** Something that its loop holds, by which the gate sees that the loop was collected with its store. */
  readonly holder: WeakRef<object>;
  /** Whether the loop has done anything since the gate last looked, and whether it awaits work of its own now. */
  hasMoved: boolean;
  isWorking: boolean;
  /** Called when it is let in after waiting. */
  onEntry?: () => void;
}

export class Gate {
  private readonly inside = new Map<Ticket, Claim>();
  private readonly waiting = new Set<Ticket>();
  private bytes = 0;
  /** What a stall has let in. It stays allowed while the loops that stalled are there, so that nested loops pay once. */
  private allowed = 0;
  private timer: NodeJS.Timeout | undefined;

  /** Its loops may hold `share` of the budget. */
  constructor(private readonly share: number) {}

  get hasQueue(): boolean {
    return this.waiting.size > 0;
  }

  /** True if it is in. If not, it has a place in the queue. */
  enter(ticket: Ticket, mayWait: boolean): boolean {
    for (const other of this.inside.keys()) if (!other.holder.deref()) this.remove(other);
    if (!mayWait || (this.waiting.size === 0 && this.fits(ticket))) {
      const claim = new Claim();
      claim.resize(ticket.bytes, ticket.bytes);
      this.inside.set(ticket, claim);
      this.bytes += ticket.bytes;
      return true;
    }
    this.waiting.add(ticket);
    this.timer ??= process.getBuiltinModule('node:timers').setInterval(() => this.checkForStall(), STALL_MS);
    return false;
  }

  /** From inside, or from the queue. */
  leave(ticket: Ticket): void {
    this.remove(ticket);
    this.waiting.delete(ticket);
    if (this.inside.size === 0 || this.bytes * 2 < this.allowed) this.allowed = 0;
    this.admit();
  }

  private remove(ticket: Ticket): void {
    this.inside.get(ticket)?.release();
    if (this.inside.delete(ticket)) this.bytes -= ticket.bytes;
  }

  private fits({ bytes }: Ticket): boolean {
    if (this.inside.size === 0 || this.bytes + bytes <= this.allowed) return true;
    const { limit, room } = budgetNow();
    return bytes <= room && this.bytes + bytes <= limit * this.share;
  }

  private admit(): void {
    for (const ticket of this.waiting) {
      if (!this.fits(ticket)) return;
      this.waiting.delete(ticket);
      this.enter(ticket, false);
      ticket.onEntry?.();
      ticket.onEntry = undefined;
    }
    if (this.timer) process.getBuiltinModule('node:timers').clearInterval(this.timer);
    this.timer = undefined;
  }

  private checkForStall(): void {
    const inside = [...this.inside.keys()];
    const isStalled = inside.every((ticket) => !ticket.hasMoved && !ticket.isWorking);
    for (const ticket of inside) ticket.hasMoved = false;
    const [first] = this.waiting;
    if (isStalled) this.allowed = this.bytes + first.bytes;
    this.admit();
  }
}

/** Apart, so that a short list never waits for a long scan. The rest of the budget is for windows and caches. */
export const SCANS: Gate = new Gate(1 / 2);
export const LISTS: Gate = new Gate(1 / 4);
