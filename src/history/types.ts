// The public types of history. The package exports all that is here.
import type { Commit } from '../objects/types';
import type { TreePath } from '../trees/types';

export interface LogOptions {
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** Yields only commits that change these files or folders, with git's history simplification. */
  paths?: readonly TreePath[];
  /** Yields a `CommitSummary` for each commit. With a commit-graph, that reads no commit at all. */
  summary?: boolean;
}

/** A commit's place in history: a line of `git rev-list --parents --timestamp`. */
export interface CommitSummary {
  id: string;
  parents: string[];
  /** The committer's time, in seconds since 1970. */
  time: number;
}

export interface LastModified extends Commit {
  /** The walk ended here because the clone is shallow: the true answer may be older. */
  uncertain: boolean;
}
