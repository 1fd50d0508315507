// Shares the event loop with the host. All asynchronous reads of a thread share a few milliseconds of each turn,
// and wait in one queue when those are spent, so the host's delay does not grow with their number.

const SECONDS_PER_TURN = 0.003;

const waiting: (() => void)[] = [];
/** When the reads' time in this turn ends, or 0 if none of them has run in it. */
let deadline = 0;

function openTurn(): void {
  deadline = process.uptime() + SECONDS_PER_TURN;
  // Not the global: jsdom has none, and a test's fake timers must not stall a read.
  process.getBuiltinModule('node:timers').setImmediate(endTurn);
}

function endTurn(): void {
  deadline = 0;
  const resume = waiting.shift();
  if (!resume) return;
  openTurn();
  resume();
}

/** Whether a read should await `nextTurn` before it does more on this thread. */
export function isTurnSpent(): boolean {
  if (deadline === 0) openTurn();
  return process.uptime() >= deadline;
}

/** Resolves in a turn of the event loop that no other read has. Do a few milliseconds of work, and ask again. */
export function nextTurn(): Promise<void> {
  if (deadline === 0) openTurn();
  return new Promise((resolve) => waiting.push(resolve));
}
