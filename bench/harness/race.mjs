// Proves that a workload's contenders agree, and then times them in turns, so that a change in the
// machine's load falls on all of them.

const DEFAULT_MAX_RUNS = 5;
/** A contender on which a target depends gets this many budgets. */
const TARGET_SHARE = 8;

export async function race({ contenders, checks, maxRuns = DEFAULT_MAX_RUNS }, { runs, budget, report }) {
  const entries = contenders.map((contender) => ({ ...contender, samples: [], spent: 0 }));
  await proveAll(entries, report);

  const judged = new Set(checks.filter((check) => check.target).flatMap((check) => check.of));
  function wantsRun({ name, samples, spent, skipped }) {
    if (skipped) return false;
    if (runs !== undefined) return samples.length < runs;
    if (samples.length === 0) return true;
    const allowed = budget * (judged.has(name) ? TARGET_SHARE : 1);
    return samples.length < maxRuns && spent + spent / samples.length <= allowed;
  }

  const timed = entries.filter((entry) => entry.run);
  while (timed.some(wantsRun)) {
    for (const entry of timed.filter(wantsRun)) {
      report(`run ${entry.samples.length + 1} of ${entry.name}`);
      const started = performance.now();
      await attempt(entry, report, async () => entry.samples.push(await entry.run()));
      entry.spent += (performance.now() - started) / 1000;
    }
  }
  return timed.map(summarize);
}

async function proveAll(entries, report) {
  const provers = entries.filter((entry) => entry.prove);
  for (const entry of provers) {
    report(`digest of ${entry.name}`);
    await attempt(entry, report, async () => (entry.digests = await entry.prove()));
  }
  // The first of a group to give digests is its reference. Each digest of the others must be one of its own.
  const proved = provers.filter((entry) => entry.digests);
  for (const { name, digests, group } of proved) {
    const reference = proved.find((entry) => entry.group === group);
    const kinds = Object.keys(digests);
    if (kinds.length > 0 && kinds.every((kind) => digests[kind] === reference.digests[kind])) continue;
    const [got, expected] = [digests, reference.digests].map((value) => JSON.stringify(value));
    throw new Error(`${name} and ${reference.name} return different bytes: ${got} against ${expected}`);
  }
}

async function attempt(entry, report, step) {
  try {
    await step();
  } catch (error) {
    if (!entry.optional) throw new Error(`${entry.name}: ${error.message}`, { cause: error });
    entry.skipped = error.message.split('\n')[0];
    report(`skipping ${entry.name}: ${entry.skipped}`);
  }
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of each figure in the samples, but the greatest of the peaks. */
function summarize({ name, samples, skipped, digests }) {
  if (skipped) return { name, skipped };
  const all = (figure) => samples.map((sample) => sample[figure]);
  return {
    name,
    ...Object.fromEntries(Object.keys(samples[0]).map((figure) => [figure, median(all(figure))])),
    peakBytes: Math.max(...all('peakBytes')) || undefined,
    samples: all('seconds'),
    digests,
  };
}
