// For one path, `git rev-list -1` follows a single line: from each commit to the first parent that
// has the path unchanged, until there is none. So many paths can travel together, as a group that
// sheds paths where they change, splits at merges and joins other groups where lines meet. Dates
// cannot affect an answer. Taking the newest commit first only makes groups meet in time.
import type { Pathspec } from '../trees/tree-path';
import type { Ancestry, CommitNode } from './ancestry';
import { CommitQueue } from './commit-queue';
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
): Map<Pathspec, CommitNode> {
  const answers = new Map<Pathspec, CommitNode>();
  const waiting = new Map<CommitNode, Group>();
  const queue = new CommitQueue<CommitNode>();

  const send = (commit: CommitNode, set: PathSet, steps: number): void => {
    if (set.paths.size === 0) return;
    const there = waiting.get(commit);
    if (there) {
      const [small, large] = set.paths.size < there.set.paths.size ? [set, there.set] : [there.set, set];
      for (const path of small.paths) large.add(path);
      waiting.set(commit, { set: large, steps: Math.min(steps, there.steps) });
    } else {
      waiting.set(commit, { set, steps });
      queue.push(commit, ancestry.load(commit).time);
    }
  };

  send(ancestry.node(tip), new PathSet(paths), 0);
  for (let commit; (commit = queue.pop());) {
    const group = waiting.get(commit) as Group;
    waiting.delete(commit);
    // Grafts and replace refs can make a cycle, in which git finds no answer either.
    if (group.steps > ancestry.size) continue;

    const { parents } = commit;
    let { set } = group;
    let changed = changes.since(commit, 0, set);
    for (let nth = 0; nth < parents.length;) {
      for (const path of changed) set.delete(path);
      send(parents[nth], set, group.steps + 1);
      if (changed.size === 0 || ++nth === parents.length) break;
      set = new PathSet(changed);
      changed = changes.since(commit, nth, set);
    }
    for (const path of changed) answers.set(path, commit);
  }
  return answers;
}
