// Proves that a workload's contenders agree, and then times them in turns, so that a change in the
// machine's load falls on all of them.
import { availableParallelism } from 'node:os';
import type { Absence, Digests, Sample, Timing } from '../result';
import { CHECKOUT, type Contender } from './contenders';
import { TimeLimit } from './process';

const LEAST_RUNS = 3;
const DEFAULT_MAX_RUNS = 7;

type Report = (step: string) => void;

interface Entry extends Contender {
  samples: Sample[];
  spent: number;
  digests?: Digests;
  absence?: Absence;
}

export async function race(
  { contenders, maxRuns = DEFAULT_MAX_RUNS }: { contenders: Contender[]; maxRuns?: number },
  { runs, budget }: { runs?: number; budget: number },
  report: Report,
): Promise<(Timing | Absence)[]> {
  const entries: Entry[] = contenders.map((contender) => ({ ...contender, samples: [], spent: 0 }));
  await takeDigests(entries, report);
  compareDigests(entries);

  function wantsRun({ samples, spent, absence }: Entry): boolean {
    if (absence) return false;
    if (samples.length < (runs ?? LEAST_RUNS)) return true;
    return runs === undefined && samples.length < maxRuns && spent + spent / samples.length <= budget;
  }

  const timed = entries.filter((entry) => entry.run);
  while (timed.some(wantsRun)) {
    for (const entry of timed.filter(wantsRun)) {
      report(`run ${entry.samples.length + 1} of ${entry.name}`);
      const started = performance.now();
      const sample = await attempt(entry, report, () => entry.run?.(CHECKOUT));
      if (sample) entry.samples.push(sample);
      entry.spent += (performance.now() - started) / 1000;
    }
  }
  return timed.map((entry) => entry.absence ?? summarize(entry));
}

/** Nothing is timed meanwhile, so they are taken side by side. */
async function takeDigests(entries: Entry[], report: Report): Promise<void> {
  const waiting = entries.filter((entry) => entry.prove);
  async function takeSome(): Promise<void> {
    for (let entry; (entry = waiting.shift());) {
      const { name, prove } = entry;
      report(`digest of ${name}`);
      entry.digests = await attempt(entry, report, () => prove?.(CHECKOUT));
    }
  }
  // All must have ended before a failure is told, or they would run into the next workload's times.
  const ends = await Promise.allSettled(
    Array.from({ length: Math.min(availableParallelism(), 4) }, takeSome),
  );
  for (const end of ends) if (end.status === 'rejected') throw end.reason;
}

/** The first of a group to give digests is its reference. Each digest of the others must be one of its own. */
function compareDigests(entries: Entry[]): void {
  for (const entry of entries) {
    const { name, digests, group } = entry;
    const reference = entries.find((other) => other.digests && other.group === group);
    if (!digests || !reference) continue;
    const kinds = Object.keys(digests) as (keyof Digests)[];
    if (kinds.length > 0 && kinds.every((kind) => digests[kind] === reference.digests?.[kind])) continue;
    const [got, expected] = [digests, reference.digests].map((value) => JSON.stringify(value));
    const fault = `${name} and ${reference.name} return different bytes`;
    if (!entry.isBaseline) throw new Error(`${fault}: ${got} against ${expected}`);
    entry.absence = { name, skipped: fault };
  }
}

async function attempt<T>(entry: Entry, report: Report, step: () => T): Promise<Awaited<T> | undefined> {
  const { name } = entry;
  try {
    return await step();
  } catch (cause) {
    const { message } = cause as Error;
    if (!entry.isOptional) throw new Error(`${name}: ${message}`, { cause });
    const limitSeconds = cause instanceof TimeLimit ? cause.seconds : undefined;
    entry.absence = { name, skipped: message.split('\n')[0], limitSeconds };
    report(`skipping ${name}: ${entry.absence.skipped}`);
    return undefined;
  }
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function summarize({ name, samples, digests }: Entry): Timing {
  const all = (figure: keyof Sample): number[] => samples.map((sample) => sample[figure] ?? 0);
  const medians = { ...samples[0] };
  for (const figure of Object.keys(medians) as (keyof Sample)[]) medians[figure] = median(all(figure));
  const peakBytes = Math.max(...all('peakBytes')) || undefined;
  return { name, ...medians, peakBytes, samples: all('seconds'), digests };
}
