// The part of a repository's public face that compares commits and walks history.
import type {
  BlobOrigin,
  CommitSummary,
  CreatedOptions,
  DescribeOptions,
  Description,
  LastModified,
  LogEntry,
  LogOptions,
} from '../history/types';
import type { ObjectId } from '../object-id';
import type { Commit } from '../objects/types';
import type { Revision } from '../revision/types';
import type { DiffOptions, MovedFile, RepositoryPath, TreeChange, TreePath } from '../trees/types';

export interface HistoryQuestions {
  /** The files and submodules that differ within `paths`, lazily, in order. `null` stands for an empty tree. */
  diffTrees(
    before: Revision | null,
    after: Revision | null,
    // eslint-disable-next-line @typescript-eslint/unified-signatures -- the released signature stays last
    options: DiffOptions & { renames?: false; copies?: false },
  ): IterableIterator<TreeChange>;
  /** The files and submodules that differ, with renames and copies as `git diff-tree -r -M` and `-C` find them. */
  diffTrees(
    before: Revision | null,
    after: Revision | null,
    options: DiffOptions | undefined,
  ): IterableIterator<TreeChange | MovedFile>;
  /** The files and submodules that differ, lazily, in order. `null` stands for an empty tree. */
  diffTrees(before: Revision | null, after: Revision | null): IterableIterator<TreeChange>;

  /** Commits, lazily, in the order of `git log`, each with its `changes` or the `path` of the followed file. */
  log<Options extends LogOptions<RepositoryPath> & ({ changes: true | DiffOptions } | { follow: true })>(
    revisions: Revision | readonly Revision[] | undefined,
    options: Options,
  ): IterableIterator<LogEntry<Options>>;
  /** Commits, lazily, in the order of `git rev-list`. It takes `^a`, `a..b`, `a...b`, `a^!`, `a^@` and `a^-`. */
  log(
    revisions?: Revision | readonly Revision[],
    options?: LogOptions<RepositoryPath> & { summary?: false },
  ): IterableIterator<Commit>;
  /** The id, parents and time of each commit, lazily, in the order of `git rev-list`. */
  log(
    revisions: Revision | readonly Revision[],
    options: LogOptions<RepositoryPath> & { summary: true },
  ): IterableIterator<CommitSummary>;
  /** Commits or their summaries, lazily, in the order of `git rev-list`. */
  log(
    revisions: Revision | readonly Revision[],
    options?: LogOptions<RepositoryPath>,
  ): IterableIterator<Commit | CommitSummary>;

  /** The ids of the best common ancestors, as `git merge-base --all` prints them. Empty if there is none. */
  mergeBases(a: Revision, b: Revision): string[];
  /** Whether `descendant` reaches `ancestor`. A commit is its own ancestor, as in `git merge-base --is-ancestor`. */
  isAncestor(ancestor: Revision, descendant: Revision): boolean;

  /** Names a commit after the nearest tag, or else by its short id, as `git describe --always` does. */
  describe(revision: Revision | undefined, options: DescribeOptions & { always: true }): Description;
  /** Names a commit after the nearest tag, as `git describe` does. `undefined` if git finds no name. */
  describe(revision?: Revision, options?: DescribeOptions): Description | undefined;

  /** For each path, the commit that `git rev-list -1 <revision> -- <path>` names, if it names one. */
  lastModified(revision: Revision, paths: Iterable<string>): Map<string, LastModified>;
  /** For each path, the commit that last changed it. The keys are the values that were passed. */
  lastModified(revision: Revision, paths: Iterable<TreePath>): Map<TreePath, LastModified>;
  /** For each path, the commit that last changed it. The keys are the values that were passed. */
  lastModified<Path extends RepositoryPath>(
    revision: Revision,
    paths: Iterable<Path>,
  ): Map<Path, LastModified>;

  /** For each path, the commit that `git log -1 [--follow] --diff-filter=A` names, if it names one. */
  created(revision: Revision, paths: Iterable<string>, options?: CreatedOptions): Map<string, LastModified>;
  /** For each path, the commit that added it. The keys are the values that were passed. */
  created<Path extends RepositoryPath>(
    revision: Revision,
    paths: Iterable<Path>,
    options?: CreatedOptions,
  ): Map<Path, LastModified>;

  /** For each blob, the oldest commit that has it, and its path there. Default: in all refs and `HEAD`. */
  origins(blobIds: Iterable<string>, revisions?: Revision | readonly Revision[]): Map<string, BlobOrigin>;
  /** For each blob, the oldest commit that has it. The keys are the values that were passed. */
  origins<Id extends ObjectId>(
    blobIds: Iterable<Id>,
    revisions?: Revision | readonly Revision[],
  ): Map<Id, BlobOrigin>;
}
