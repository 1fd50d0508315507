// A check is a figure derived from the results of the contenders that `of` names, with its `unit` and
// perhaps a `target`: `{ atLeast }` or `{ atMost }`. A target that differs by history has an object
// for its bound. `againstGit` labels the check's bar in the chart.

export const MIB = 2 ** 20;

/** How many times as fast as `rival` the contender `ours` is. */
export function speedup(ours, rival, more = {}) {
  const value = (a, b) => b.seconds / a.seconds;
  return { label: `${ours} against ${rival}`, of: [ours, rival], value, unit: 'x', ...more };
}

export function peakMemory(name, atMost) {
  const value = ({ peakBytes }) => peakBytes / MIB;
  return { label: `peak memory of ${name}`, of: [name], value, unit: 'MiB', target: { atMost } };
}

/** Evaluates a check. `history` is the name of the public history measured, if it is one. */
export function judge({ label, of, value, unit, target, againstGit }, contenders, history) {
  const results = of.map((name) => contenders.find((contender) => contender.name === name));
  const figure = results.every((result) => result && !result.skipped) ? value(...results) : NaN;
  const check = { label, value: Number.isFinite(figure) ? figure : undefined, unit, againstGit };
  if (target === undefined) return check;

  const [[side, bounds]] = Object.entries(target);
  // A history with no bound of its own is held to the first, and the report says whose that is.
  const setFor = typeof bounds === 'number' || history in bounds ? undefined : Object.keys(bounds)[0];
  const bound = typeof bounds === 'number' ? bounds : bounds[setFor ?? history];
  const met = side === 'atLeast' ? figure >= bound : figure <= bound;
  return { ...check, target: { [side]: bound, setFor }, met: check.value === undefined ? undefined : met };
}
