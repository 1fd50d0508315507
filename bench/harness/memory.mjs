// Memory that is not file mappings. The kernel keeps no high-water mark for it, so it is sampled.
import { readFileSync } from 'node:fs';

const SAMPLE_EVERY_MS = 10;

/** A process's `RssAnon` in bytes: 0 once it has ended, and on systems other than Linux. */
export function anonymousBytes(pid) {
  try {
    return 1024 * Number(/^RssAnon:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** Starts to sample a process. The function returned stops that and gives the peak. */
export function watchMemory(pid) {
  let peak = 0;
  const timer = setInterval(() => (peak = Math.max(peak, anonymousBytes(pid))), SAMPLE_EVERY_MS);
  return () => {
    clearInterval(timer);
    return peak;
  };
}
