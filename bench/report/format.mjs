// How figures are worded, in every kind of report.
import { MIB } from '../harness/checks.mjs';

/** Three significant digits, and no exponent. */
const digits = (value) => (Math.abs(value) >= 99.95 ? value.toFixed(0) : value.toPrecision(3));

const quantity = (value, unit) => (unit === 'x' ? `${value}x` : `${value} ${unit}`);

const duration = (seconds) => (seconds < 1 ? `${digits(seconds * 1000)} ms` : `${digits(seconds)} s`);

const mebibytes = (bytes) => (bytes === undefined ? '-' : `${(bytes / MIB).toFixed(0)} MiB`);

export function figure({ value, unit }) {
  return value === undefined ? 'not measured' : quantity(digits(value), unit);
}

export function target({ target, unit }) {
  if (target === undefined) return '';
  const { atLeast, atMost, setFor } = target;
  const bound = atLeast === undefined ? `≤ ${quantity(atMost, unit)}` : `≥ ${quantity(atLeast, unit)}`;
  return setFor === undefined ? bound : `${bound} (set for ${setFor})`;
}

export function verdict({ met }) {
  if (met === undefined) return '';
  return met ? 'met' : 'MISSED';
}

export const CONTENDER_COLUMNS = ['median', 'range', 'runs', 'peak memory'];

export function contenderCells({ skipped, seconds, samples, peakBytes }) {
  if (skipped) return ['skipped', '', '', ''];
  const range = `${duration(Math.min(...samples))} to ${duration(Math.max(...samples))}`;
  return [duration(seconds), samples.length > 1 ? range : '', String(samples.length), mebibytes(peakBytes)];
}

/** What did not run in a workload, and why. */
export function remarks({ error, skipped, contenders }) {
  if (error) return [`FAILED: ${error}`];
  if (skipped) return [`Skipped: ${skipped}.`];
  return contenders.filter((one) => one.skipped).map((one) => `Skipped ${one.name}: ${one.skipped}`);
}

export function describeRepository({ name, head, objects, packBytes }) {
  return `${name} at ${head.slice(0, 12)}: ${objects.toLocaleString('en')} objects, ${mebibytes(packBytes)} packed`;
}

export function describeSetup({ packlens, git, node, platform, cpu, cores, scale }) {
  const scaled = scale === 1 ? '' : `; samples scaled by ${scale}`;
  return `${packlens}; ${git}; Node ${node}; ${platform}, ${cores} cores of ${cpu}${scaled}`;
}

export const MEMORY_NOTE =
  'Peak memory is the memory that is not file mappings (RssAnon) of a process and its children, sampled every 10 ms.';
