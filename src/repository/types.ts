// The public face of a repository.
import type { ObjectId } from '../object-id';
import type { Commit, Tag, TreeEntry, TreeItem } from '../objects/types';
import type { ObjectStore, StoreOptions } from '../store/types';

/** A name in git's revision syntax, such as `'v1.2~3'` or `'HEAD:src'`, or an id. */
export type Revision = string | ObjectId;

/** A path from the root of a tree, with `/` between names. It is literal: `*` and `[` match themselves. */
export type TreePath = string | Uint8Array;

export interface RepositoryOptions extends StoreOptions {
  /** Pass `process.env` to honour `GIT_DIR` and its like, and the user's config. Default: none. */
  env?: Readonly<Record<string, string | undefined>>;
  /** `false` ignores `refs/replace/`. Default: as the repository's config says. */
  replaceRefs?: boolean;
}

export interface Ref {
  /** The full name, such as `'refs/tags/v1.2'`. */
  name: string;
  /** For an annotated tag, the id of the tag object. */
  id: string;
  /** The stored bytes of `name`, if they are not UTF-8. */
  rawName?: Buffer;
}

export interface WalkEntry extends TreeItem {
  path: string;
  /** The stored bytes of `path`, if they are not UTF-8. */
  rawPath?: Buffer;
}

export interface WalkOptions {
  /** Walks only what lies in this folder. Paths still start at the root. */
  prefix?: TreePath;
  /** Is asked about each folder. `true` leaves it out, unread, with all that it holds. */
  skip?: (folder: WalkEntry) => boolean;
}

export interface TreeChange {
  /** `'type-changed'` is a change between file, symbolic link and submodule. */
  status: 'added' | 'deleted' | 'modified' | 'type-changed';
  path: string;
  /** `undefined` if the path was added. */
  before: TreeItem | undefined;
  /** `undefined` if the path was deleted. */
  after: TreeItem | undefined;
  /** The stored bytes of `path`, if they are not UTF-8. */
  rawPath?: Buffer;
}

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

export interface Repository {
  /** The objects as they are stored: replace refs do not apply here. */
  readonly objects: ObjectStore;
  /** The id that `revision` names. */
  resolve(revision: Revision): string;
  /** The content of a file, or the target of a symbolic link. */
  readFile(revision: Revision, path: TreePath): Buffer;
  /** The commit that `revision` is or tags. */
  readCommit(revision: Revision): Commit;
  /** The entries of a tree, or of a commit's root folder. */
  readTree(revision: Revision): TreeEntry[];
  /** An annotated tag. */
  readTag(revision: Revision): Tag;
  /** The refs whose full names start with `prefix`, in order. Default: `'refs/'`. */
  refs(prefix?: string): Ref[];
  /** Every file, folder and submodule, lazily, in the order of `git ls-tree -r -t`. */
  walkTree(revision: Revision, options?: WalkOptions): IterableIterator<WalkEntry>;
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
  /** Closes the object store too. Later calls do nothing. */
  close(): void;
  [Symbol.dispose](): void;
}
