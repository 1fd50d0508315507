// The public types of history. The package exports all that is here.
import type { Commit } from '../objects/types';
import type { DiffOptions, MovedFile, RepositoryPath, TreeChange, TreePath } from '../trees/types';

/** The options of `log`. To hold `URL` objects, they must be `LogOptions<RepositoryPath>`. */
export interface LogOptions<Path extends RepositoryPath = TreePath> {
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** Yields only commits that change these files or folders, with git's history simplification. */
  paths?: readonly Path[];
  /** Yields a `CommitSummary` for each commit. With a commit-graph, that reads no commit at all. */
  summary?: boolean;
  /**
   * Yields no commit before all its children, and otherwise goes by the committer's time, by the author's,
   * or one line of history after another. The whole walk is done before the first commit comes.
   */
  order?: 'date' | 'author-date' | 'topo';
  /** Yields the same commits, last first. `maxCount` applies before it. */
  reverse?: boolean;
  /** Stops after this many commits. */
  maxCount?: number;
  /** Leaves out what was committed before this `Date`, or number of seconds since 1970. */
  since?: Date | number;
  /** Leaves out what was committed after this `Date`, or number of seconds since 1970. */
  until?: Date | number;
  /** `false` leaves out merges, and `true` all other commits. */
  merges?: boolean;
  /** Follows the one file in `paths` back through renames and copies. Each commit gains its `path` there. */
  follow?: boolean;
  /**
   * Each commit gains its `changes` within `paths`, as in `git log --raw --no-renames`, or by these options.
   * A merge has none, unless `firstParent` is set.
   */
  changes?: boolean | DiffOptions;
  /** Gives authors and committers their proper names and addresses, from the repository's mailmap. */
  mailmap?: boolean;
}

/** A commit's place in history: a line of `git rev-list --parents --timestamp`. */
export interface CommitSummary {
  id: string;
  parents: string[];
  /** The committer's time, in seconds since 1970. */
  time: number;
}

/** What `log` yields for options that include `follow` or `changes`. Options typed `any` give a `Commit`. */
export type LogEntry<Options extends LogOptions<RepositoryPath>> = unknown extends Options
  ? Commit
  : (Options extends { summary: true }
      ? CommitSummary
      : 'summary' extends keyof Options
        ? Options extends { summary?: false }
          ? Commit
          : Commit | CommitSummary
        : Commit) &
      (Options extends { follow: true }
        ? {
            /** The name that the followed file has in this commit. */
            path: string;
            /** The stored bytes of `path`, if they are not UTF-8. */
            rawPath?: Buffer;
          }
        : unknown) &
      (Options extends { changes: true | DiffOptions }
        ? {
            /** How the commit differs from its parent. */
            changes:
              (keyof Options['changes'] & ('renames' | 'copies')) | (keyof Options & 'follow') extends never
              ? TreeChange[]
              : (TreeChange | MovedFile)[];
          }
        : unknown);

/** The commit that `lastModified` or `created` names for a path. */
export interface LastModified extends Commit {
  /** The walk ended here because the clone is shallow: the true answer may be older. */
  uncertain: boolean;
}

export interface CreatedOptions {
  /** Looks through renames and copies, for the commit that added the file under its first name. */
  follow?: boolean;
}

/** Where a blob first appears. */
export interface BlobOrigin {
  /** The id of the commit. */
  commit: string;
  /** The blob's path in that commit. */
  path: string;
  /** The stored bytes of `path`, if they are not UTF-8. */
  rawPath?: Buffer;
}

export interface DescribeOptions {
  /** Takes lightweight tags too, and not only annotated ones. */
  tags?: boolean;
  /** Takes only tags that match one of these glob patterns, such as `'v*'`. */
  match?: string | readonly string[];
  /** Takes no tag that matches one of these glob patterns. */
  exclude?: string | readonly string[];
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** The least digits of the id in `text`. 0 gives just the tag. Default: as for `shortId`. */
  abbrev?: number;
  /** Puts the distance and the id in `text` even for a tagged commit. */
  long?: boolean;
  /** Where there is no tag, gives the short id as `text`, and not `undefined`. */
  always?: boolean;
}

export interface Description {
  /** The line that `git describe` prints, such as `'v1.2-14-g2414721'`. */
  text: string;
  /** The name of the tag, without `refs/tags/`. `undefined` only with `always`. */
  tag: string | undefined;
  /** The number of commits since the tag, as git counts them. `undefined` where `tag` is. */
  distance: number | undefined;
  /** The full id of the commit that is described. */
  id: string;
}
