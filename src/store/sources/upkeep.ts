// Lets idle stores notice deleted packs too. One timer serves them all; it keeps neither a store nor
// the process alive.
import { UPKEEP_MS, type Sources } from './sources';

const watched = new Set<WeakRef<Sources>>();
let timer: NodeJS.Timeout | undefined;

function tick(): void {
  for (const reference of watched) {
    const sources = reference.deref();
    if (sources) sources.upkeep();
    else watched.delete(reference);
  }
  if (watched.size > 0) return;
  clearInterval(timer);
  timer = undefined;
}

/** Returns the function that ends the watch. */
export function watchWhileIdle(sources: Sources): () => void {
  const reference = new WeakRef(sources);
  watched.add(reference);
  timer ??= setInterval(tick, 2 * UPKEEP_MS).unref();
  return () => void watched.delete(reference);
}
