// Bounds the memory of scans, which cannot do with less than their tables. An asynchronous one that does not fit
// waits its turn, but only while those before it get on: one of them may be waiting for this very scan, or be dropped.
import { budgetNow, Claim } from '../cache/budget';

const STALL_MS = 100;
/** The rest of the budget is for lists and caches. */
const SHARE_OF_BUDGET = 1 / 2;

/** One scan's place. */
export interface Ticket {
  readonly bytes: number;
  /** Something that its loop holds, by which the queue sees that the loop was collected with its store. */
  readonly holder: WeakRef<object>;
  /** Whether the loop has done anything since the last look, and whether it awaits work of its own now. */
  hasMoved: boolean;
  isWorking: boolean;
  /** Called when it is let in after waiting. */
  onEntry?: () => void;
}

const running = new Map<Ticket, Claim>();
const waiting = new Set<Ticket>();
let held = 0;
/** What a stall has let in. It stays allowed while the scans that stalled are there, so that nested ones pay once. */
let allowed = 0;
let timer: NodeJS.Timeout | undefined;

/** True if it may run. If not, it has a place in the queue. */
export function enterQueue(ticket: Ticket, mayWait: boolean): boolean {
  for (const other of running.keys()) if (!other.holder.deref()) remove(other);
  if (mayWait && (waiting.size > 0 || !fits(ticket))) {
    waiting.add(ticket);
    timer ??= process.getBuiltinModule('node:timers').setInterval(checkForStall, STALL_MS);
    return false;
  }
  const claim = new Claim();
  held += claim.resize(ticket.bytes, ticket.bytes);
  running.set(ticket, claim);
  return true;
}

/** Whether it runs or waits. */
export function leaveQueue(ticket: Ticket): void {
  remove(ticket);
  waiting.delete(ticket);
  if (running.size === 0 || held * 2 < allowed) allowed = 0;
  admit();
}

function remove(ticket: Ticket): void {
  running.get(ticket)?.release();
  if (running.delete(ticket)) held -= ticket.bytes;
}

function fits({ bytes }: Ticket): boolean {
  if (running.size === 0 || held + bytes <= allowed) return true;
  const { limit, room } = budgetNow();
  return bytes <= room && held + bytes <= limit * SHARE_OF_BUDGET;
}

function admit(): void {
  for (const ticket of waiting) {
    if (!fits(ticket)) return;
    waiting.delete(ticket);
    enterQueue(ticket, false);
    ticket.onEntry?.();
    ticket.onEntry = undefined;
  }
  if (timer) process.getBuiltinModule('node:timers').clearInterval(timer);
  timer = undefined;
}

function checkForStall(): void {
  const tickets = [...running.keys()];
  const isStalled = tickets.every((ticket) => !ticket.hasMoved && !ticket.isWorking);
  for (const ticket of tickets) ticket.hasMoved = false;
  const [first] = waiting;
  if (isStalled) allowed = held + first.bytes;
  admit();
}
