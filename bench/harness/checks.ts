// A check derives one figure from the timings of some contenders.
import type { Absence, Figure, Sample, Timing } from '../result';

export const MIB = 2 ** 20;

/** One bound for every repository, or one for each public history that has one. */
export type Bound = number | Record<string, number>;

export interface Check extends Omit<Figure, 'value' | 'target' | 'met'> {
  /** The contenders whose timings `value` takes. */
  of: string[];
  value(...timings: Timing[]): number;
  target?: { atLeast: Bound } | { atMost: Bound };
}

/** One figure of two contenders, the first divided by the second. */
export function ratio(label: string, of: string[], figure: keyof Sample, more: Partial<Check> = {}): Check {
  return { label, of, value: (a, b) => (a[figure] ?? NaN) / (b[figure] ?? NaN), unit: 'x', ...more };
}

/** How many times as fast as `rival` the contender `ours` is. */
export function speedup(ours: string, rival: string, more: Partial<Check> = {}): Check {
  return ratio(`${ours} against ${rival}`, [rival, ours], 'seconds', more);
}

export function portableSpeedup(rival: string, atLeast: number, more: Partial<Check> = {}): Check {
  return speedup('packlens, portable', rival, { target: { atLeast }, portable: true, ...more });
}

/** Like `speedup`, but also counts what comes before a contender's own clock: Node's start, and loading. */
export function speedupWithLoading(ours: string, rival: string, more: Partial<Check> = {}): Check {
  const whole = (timing: Timing): number => timing.processSeconds ?? timing.seconds;
  const label = `${ours} against ${rival}, as whole processes`;
  return speedup(ours, rival, { label, value: (a, b) => whole(a) / whole(b), ...more });
}

const UNITS = { MiB: MIB, ms: 1e-3, '': 1 };

/** One figure of one contender. */
export function reading(
  label: string,
  name: string,
  figure: keyof Sample,
  unit: keyof typeof UNITS,
  atMost: number,
): Check {
  const value = (timing: Timing): number => (timing[figure] ?? NaN) / UNITS[unit];
  return { label, of: [name], value, unit, target: { atMost } };
}

export function peakMemory(name: string, atMost: number): Check {
  return reading(`peak memory of ${name}`, name, 'peakBytes', 'MiB', atMost);
}

/** `history` is the name of the public history that was measured, if it is one. */
export function judge(
  { of, value, target, ...description }: Check,
  contenders: (Timing | Absence)[],
  history: string | undefined,
): Figure {
  const timed = contenders.filter((contender) => 'samples' in contender);
  const timings = of.flatMap((name) => timed.filter((timing) => timing.name === name));
  const found = timings.length === of.length ? value(...timings) : NaN;
  const figure = { ...description, value: Number.isFinite(found) ? found : undefined };
  if (target === undefined) return figure;

  const [[side, bounds]] = Object.entries<Bound>(target);
  const { bound, setFor } = boundFor(bounds, history);
  const met = side === 'atLeast' ? found >= bound : found <= bound;
  return { ...figure, target: { [side]: bound, setFor }, met: figure.value === undefined ? undefined : met };
}

/** A history with no bound of its own is held to the first, and the report says whose that is. */
function boundFor(bounds: Bound, history: string | undefined): { bound: number; setFor?: string } {
  if (typeof bounds === 'number') return { bound: bounds };
  if (history !== undefined && history in bounds) return { bound: bounds[history] };
  const [[setFor, bound]] = Object.entries(bounds);
  return { bound, setFor };
}
