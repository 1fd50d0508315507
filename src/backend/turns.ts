// Shares the event loop with the host. All asynchronous reads of a thread share a few milliseconds of each turn,
// and wait in one queue when those are spent, so the host's delay does not grow with their number.

const SECONDS_PER_TURN = 0.003;

const waiting: (() => void)[] = [];
/** When the first read of this turn began, or 0 if none has run in it. */
let openedAt = 0;
let resumed = 0;

function isTimeUp(): boolean {
  return Math.abs(process.uptime() - openedAt) >= SECONDS_PER_TURN;
}

function openTurn(): void {
  openedAt = process.uptime();
  // Not the global: jsdom has none, and a test's fake timers must not stall a read.
  const { setImmediate } = process.getBuiltinModule('node:timers');
  setImmediate(endTurn);
  // Node runs these in the same turn, each after all that the one before has set off. Their number follows the need.
  for (let chances = Math.min(waiting.length, resumed * 4); chances > 0; chances--)
    setImmediate(resumeIfTimeIsLeft);
  resumed = 0;
}

function endTurn(): void {
  openedAt = 0;
  const resume = waiting.shift();
  if (!resume) return;
  resumed++;
  openTurn();
  resume();
}

function resumeIfTimeIsLeft(): void {
  if (waiting.length === 0 || isTimeUp()) return;
  resumed++;
  waiting.shift()?.();
}

/** Whether a read should await `nextTurn` before it does more on this thread. */
export function isTurnSpent(): boolean {
  if (openedAt === 0) openTurn();
  return isTimeUp();
}

/** Resolves when it is this read's turn, and there is time left. Do a few milliseconds of work at most, and ask again. */
export function nextTurn(): Promise<void> {
  if (openedAt === 0) openTurn();
  return new Promise((resolve) => waiting.push(resolve));
}
