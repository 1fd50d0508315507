// Memory that is not file mappings. The kernel keeps no high-water mark for it, so it is sampled.
import { readFileSync } from 'node:fs';

const SAMPLE_EVERY_MS = 10;

/** Empty once the process has ended, and on systems other than Linux. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

/** A number of /proc/<pid>/status, or 0. */
export function statusField(pid: number | string, field: string): number {
  return parseInt(readProc(`${pid}/status`).split(`\n${field}:`)[1] ?? '0');
}

/** The `RssAnon` of a process and its children, in bytes. `git verify-pack`, for one, works in a child. */
export function anonymousBytes(pid: number): number {
  const family = [pid, ...(readProc(`${pid}/task/${pid}/children`).match(/\d+/g) ?? [])];
  const kibibytes = family.map((member) => statusField(member, 'RssAnon'));
  return kibibytes.reduce((sum, one) => sum + 1024 * one, 0);
}

/** Starts to sample a process. The function returned stops that and gives the peak. */
export function watchMemory(pid: number): () => number {
  let peak = 0;
  const timer = setInterval(() => (peak = Math.max(peak, anonymousBytes(pid))), SAMPLE_EVERY_MS);
  return () => {
    clearInterval(timer);
    return peak;
  };
}
