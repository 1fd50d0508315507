// Lets idle stores notice deleted packs too, to give their disk space back. One timer serves them all; it keeps
// neither a store nor the process alive.
import { forgetDroppedClaims } from '../cache/budget';
import type { Sources } from '../sources/sources';

const UPKEEP_MS = 2000;

const watched = new Set<WeakRef<Watch>>();
let timer: NodeJS.Timeout | undefined;

function tick(): void {
  for (const reference of watched) {
    const sources = reference.deref()?.sources;
    if (sources) sources.upkeep();
    else watched.delete(reference);
  }
  forgetDroppedClaims();
  if (watched.size > 0) return;
  process.getBuiltinModule('node:timers').clearInterval(timer);
  timer = undefined;
}

/** It lasts for as long as it is held. A WeakRef keeps its target until the event loop turns, so `end` empties it. */
export class Watch {
  private readonly reference: WeakRef<Watch> = new WeakRef(this);

  constructor(public sources: Sources | undefined) {
    watched.add(this.reference);
    // Not the global, which under jsdom returns a number.
    timer ??= process.getBuiltinModule('node:timers').setInterval(tick, UPKEEP_MS).unref();
  }

  end(): void {
    watched.delete(this.reference);
    this.sources = undefined;
  }
}
