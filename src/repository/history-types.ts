// The part of a repository's public face that compares commits and walks history.
import type { CommitSummary, LastModified, LogOptions } from '../history/types';
import type { Commit } from '../objects/types';
import type { Revision } from '../revision/types';
import type { TreeChange, TreePath } from '../trees/types';

export interface HistoryQuestions {
  /** The files and submodules that differ, lazily, in order. `null` stands for an empty tree. */
  diffTrees(before: Revision | null, after: Revision | null): IterableIterator<TreeChange>;
  /** Commits, lazily, in the order of `git rev-list`. `'^a'` and `'a..b'` exclude what `a` reaches. */
  log(
    revisions?: Revision | readonly Revision[],
    options?: LogOptions & { summary?: false },
  ): IterableIterator<Commit>;
  log(
    revisions: Revision | readonly Revision[],
    options: LogOptions & { summary: true },
  ): IterableIterator<CommitSummary>;
  log(
    revisions: Revision | readonly Revision[],
    options?: LogOptions,
  ): IterableIterator<Commit | CommitSummary>;
  /** For each path, the commit that `git rev-list -1 <revision> -- <path>` names, if it names one. */
  lastModified(revision: Revision, paths: Iterable<string>): Map<string, LastModified>;
  lastModified(revision: Revision, paths: Iterable<TreePath>): Map<TreePath, LastModified>;
}
