// For one path, git's walk goes from each commit to the first parent that has the path unchanged, and if there
// is none, shows the commit and goes to all its parents. So many paths can travel together, as a group that
// sheds paths where they are answered, splits at merges and joins other groups where lines meet. Dates
// cannot affect where a path gets to. Taking the newest commit first only makes groups meet in time.
import { CommitQueue } from '../../objects/commit-queue';
import type { Pathspec } from '../../trees/tree-path';
import type { PathChanges } from './path-changes';
import { PathSet } from './path-set';

interface Group {
  set: PathSet;
  /** Every path in the group has passed at least this many commits. */
  steps: number;
}

/** Tells `onChange` of the commits that change each of `paths`. It returns whether to look behind that commit. */
export function carryPaths(
  changes: PathChanges,
  tip: string,
  paths: readonly Pathspec[],
  onChange: (commit: number, path: Pathspec) => boolean,
): void {
  const { ancestry } = changes;
  const { table } = ancestry;
  const waiting = new Map<number, Group>();
  const queue = new CommitQueue<number>();
  /** After a wrong clock a path can come to a merge twice. Fanning out each time would take exponential time. */
  const fannedOut = new Map<number, Set<Pathspec>>();

  const send = (commit: number, set: PathSet, steps: number): void => {
    if (set.paths.size === 0) return;
    const there = waiting.get(commit);
    if (there) {
      const [small, large] = set.paths.size < there.set.paths.size ? [set, there.set] : [there.set, set];
      for (const path of small.paths) large.add(path);
      waiting.set(commit, { set: large, steps: Math.min(steps, there.steps) });
    } else {
      waiting.set(commit, { set, steps });
      ancestry.load(commit);
      queue.push(commit, table.times[commit]);
    }
  };

  const passOn = (commit: number, changed: ReadonlySet<Pathspec>, steps: number): void => {
    const before = fannedOut.get(commit);
    const going = [...changed].filter((path) => !before?.has(path) && onChange(commit, path));
    const parents = table.parentCount(commit);
    if (parents > 1 && going.length > 0) fannedOut.set(commit, new Set([...(before ?? []), ...going]));
    for (let nth = 0; nth < parents; nth++) send(table.parent(commit, nth), new PathSet(going), steps);
  };

  ancestry.ahead.allowPassing();
  send(ancestry.find(tip), new PathSet(paths), 0);
  for (let commit; (commit = queue.pop()) !== undefined;) {
    const group = waiting.get(commit) as Group;
    waiting.delete(commit);
    // Grafts and replace refs can make a cycle, in which git finds no answer either.
    if (group.steps > table.count) continue;
    const onward = ancestry.ahead.verdicts.onward(commit);
    if (onward !== undefined) {
      send(onward, group.set, group.steps + 1);
      continue;
    }

    const parents = table.parentCount(commit);
    let { set } = group;
    let changed = changes.since(commit, 0, set);
    for (let nth = 0; nth < parents;) {
      for (const path of changed) set.delete(path);
      send(table.parent(commit, nth), set, group.steps + 1);
      if (changed.size === 0 || ++nth === parents) break;
      set = new PathSet(changed);
      changed = changes.since(commit, nth, set);
    }
    if (changed.size > 0) passOn(commit, changed, group.steps + 1);
    ancestry.release(commit);
  }
}
