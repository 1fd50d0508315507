// How figures are worded, in every kind of report.
import { MIB } from '../harness/checks';
import type { Absence, Figure, Result, Setup, Timing, WorkloadResult } from '../result';

/** Three significant digits, and no exponent. */
const digits = (value: number): string =>
  Math.abs(value) >= 99.95 ? value.toFixed(0) : value.toPrecision(3);

const quantity = (value: number | string | undefined, unit: string): string =>
  unit === 'x' ? `${value}x` : `${value} ${unit}`.trim();

/** Two significant digits: a third would not hold from run to run. */
export const roughRatio = (value: number): string =>
  `${value < 9.95 ? value.toPrecision(2) : value.toFixed(0)}x`;

const mebibytes = (bytes: number | undefined): string =>
  bytes === undefined ? '-' : `${(bytes / MIB).toFixed(0)} MiB`;

export function figure({ value, unit }: Figure): string {
  return value === undefined ? 'not measured' : quantity(unit === '' ? value : digits(value), unit);
}

export function target({ target, unit }: Figure): string {
  if (target === undefined) return '';
  const { atLeast, atMost, setFor } = target;
  const bound = atLeast === undefined ? `≤ ${quantity(atMost, unit)}` : `≥ ${quantity(atLeast, unit)}`;
  return setFor === undefined ? bound : `${bound} (set for ${setFor})`;
}

export function verdict({ met }: Figure): string {
  if (met === undefined) return '';
  return met ? 'met' : 'MISSED';
}

export const CONTENDER_COLUMNS = ['median', 'range', 'runs', 'peak memory'];

export function contenderCells(contender: Timing | Absence): string[] {
  if ('skipped' in contender) {
    return [contender.limitSeconds ? `over ${contender.limitSeconds} s` : 'skipped', '', '', ''];
  }
  const { seconds, samples, peakBytes } = contender;
  const [factor, unit] = seconds < 1 ? [1000, 'ms'] : [1, 's'];
  const [median, least, most] = [seconds, Math.min(...samples), Math.max(...samples)].map((time) =>
    digits(time * factor),
  );
  return [
    `${median} ${unit}`,
    samples.length > 1 ? `${least} to ${most}` : '',
    String(samples.length),
    mebibytes(peakBytes),
  ];
}

/** What did not run in a workload, and why. */
export function remarks({ error, skipped, contenders }: WorkloadResult): string[] {
  if (error) return [`FAILED: ${error}`];
  if (skipped) return [`Skipped: ${skipped}.`];
  return contenders.filter((one) => 'skipped' in one).map((one) => `Skipped ${one.name}: ${one.skipped}`);
}

export function describeRepository({ name, head, objects, packBytes }: Result['repository']): string {
  return `${name} at ${head.slice(0, 12)}: ${objects.toLocaleString('en')} objects, ${mebibytes(packBytes)} packed`;
}

export function describeSetup({ packlens, git, node, platform, cpu, cores, scale }: Setup): string {
  const scaled = scale === 1 ? '' : `; samples scaled by ${scale}`;
  return `${packlens}; ${git}; Node ${node}; ${platform}, ${cores} cores of ${cpu}${scaled}`;
}

export const MEMORY_NOTE =
  'Peak memory is the memory that is not file mappings (RssAnon) of a process and its children, sampled every 10 ms.';
