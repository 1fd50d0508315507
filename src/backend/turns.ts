// Shares the event loop with the host. All asynchronous reads of a thread wait in one queue, and each turn of
// the event loop lets one of them go on, so the host's delay does not grow with their number.

const waiting: (() => void)[] = [];

function schedule(): void {
  // Not the global: jsdom has none, and a test's fake timers must not stall a read.
  process.getBuiltinModule('node:timers').setImmediate(() => {
    const resume = waiting.shift() as () => void;
    if (waiting.length > 0) schedule();
    resume();
  });
}

/** Resolves in a turn of the event loop that no other read has. Do a few milliseconds of work, and ask again. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) schedule();
  });
}
