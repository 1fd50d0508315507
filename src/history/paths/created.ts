// The commit that added each of many paths: the first that `git log [--follow] --diff-filter=A` shows.
import { PLAIN_RENAMES, Renames } from '../../trees/renames/renames';
import type { Pathspec } from '../../trees/tree-path';
import type { Change } from '../../trees/diff-trees';
import { Follower } from '../changes/follow';
import type { Walks } from '../walks';
import type { Ancestry } from '../ancestry/ancestry';
import { carryPaths } from './carry-paths';
import { PathSet } from './path-set';

/** Within a folder, a file that was only moved does not count as added. */
function addsFile(changes: readonly Change[]): boolean {
  return changes.some((change) => change.status === 'added');
}

export function findAdditions(
  walks: Walks,
  ancestry: Ancestry,
  tip: string,
  paths: readonly Pathspec[],
): Map<Pathspec, number> {
  const renames = new Renames(walks.context, walks.trees);
  const found = new Map<Pathspec, Set<number>>();
  carryPaths(walks.pathChanges(ancestry), tip, paths, (commit, path) => {
    if (ancestry.table.parentCount(commit) > 1) return true;
    const changes = walks.changesTo(path, ancestry, commit);
    if (!addsFile(renames.detect(changes, PLAIN_RENAMES))) return true;
    found.set(path, (found.get(path) ?? new Set<number>()).add(commit));
    return false;
  });

  const answers = new Map<Pathspec, number>();
  for (const [path, commits] of found) {
    const ids = Array.from(commits, (commit) => ancestry.idOf(commit));
    answers.set(path, ancestry.find(ids.length === 1 ? ids[0] : firstShown(walks, tip, path, ids)));
  }
  return answers;
}

/** Where several lines of history each added a path, only that path's own walk tells which git meets first. */
function firstShown(walks: Walks, tip: string, path: Pathspec, ids: string[]): string {
  const { ancestry, walk } = walks.start([{ id: tip, excluded: false }], {}, new PathSet([path]), false);
  try {
    for (let commit; (commit = walk.next()) !== undefined; ancestry.release(commit)) {
      if (ids.includes(ancestry.idOf(commit))) return ancestry.idOf(commit);
    }
    return ids[0];
  } finally {
    ancestry.close();
  }
}

export function findFirstAdditions(
  walks: Walks,
  ancestry: Ancestry,
  tip: string,
  paths: readonly Pathspec[],
): Map<Pathspec, number> {
  const answers = new Map<Pathspec, number>();
  const walk = walks.revWalk(ancestry, [{ id: tip, excluded: false }], {});
  const follower = new Follower(walks, ancestry, walk, paths, {
    renames: PLAIN_RENAMES,
    onlyAdditions: true,
  });
  for (let commit; answers.size < paths.length && (commit = follower.next()) !== undefined;) {
    for (const { index, changes } of follower.touched) {
      if (!addsFile(changes)) continue;
      answers.set(paths[index], commit);
      follower.drop(index);
    }
    ancestry.release(commit);
  }
  return answers;
}
