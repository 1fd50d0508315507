// For one path, `git rev-list -1` follows a single line: from each commit to the first parent that
// has the path unchanged, until there is none. So many paths can travel together, as a group that
// sheds paths where they change, splits at merges and joins other groups where lines meet. Dates
// cannot affect an answer. Taking the newest commit first only makes groups meet in time.
import type { Pathspec } from '../trees/tree-path';
import type { Ancestry } from './ancestry';
import { CommitQueue } from '../objects/commit-queue';
import type { PathChanges } from './path-changes';
import { PathSet } from './path-set';

interface Group {
  set: PathSet;
  /** Every path in the group has passed at least this many commits. */
  steps: number;
}

/** The commit that last changed each of `paths`, for those that any commit changed. */
export function findLastChanges(
  ancestry: Ancestry,
  changes: PathChanges,
  tip: string,
  paths: readonly Pathspec[],
): Map<Pathspec, number> {
  const { table } = ancestry;
  const answers = new Map<Pathspec, number>();
  const waiting = new Map<number, Group>();
  const queue = new CommitQueue<number>();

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

  send(ancestry.find(tip), new PathSet(paths), 0);
  for (let commit; (commit = queue.pop()) !== undefined;) {
    const group = waiting.get(commit) as Group;
    waiting.delete(commit);
    // Grafts and replace refs can make a cycle, in which git finds no answer either.
    if (group.steps > table.count) continue;

    const parents = table.parentCount(commit);
    let { set } = group;
    let changed = changes.since(ancestry, commit, 0, set);
    for (let nth = 0; nth < parents;) {
      for (const path of changed) set.delete(path);
      send(table.parent(commit, nth), set, group.steps + 1);
      if (changed.size === 0 || ++nth === parents) break;
      set = new PathSet(changed);
      changed = changes.since(ancestry, commit, nth, set);
    }
    for (const path of changed) answers.set(path, commit);
    ancestry.release(commit);
  }
  return answers;
}
