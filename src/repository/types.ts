// The public face of a repository.
import type { Commit, Tag, TreeEntry } from '../objects/types';
import type { Revision } from '../revision/types';
import type { RepositoryPath, WalkEntry, WalkOptions } from '../trees/types';
import type { HistoryQuestions } from './history-types';
import type { ObjectStore, StoreOptions } from '../store/types';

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

export interface Repository extends HistoryQuestions {
  /** The objects as they are stored: replace refs do not apply here. */
  readonly objects: ObjectStore;
  /** The id that `revision` names. */
  resolve(revision: Revision): string;
  /** The content of a file, or the target of a symbolic link. */
  readFile(revision: Revision, path: RepositoryPath): Buffer;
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
  /** Closes the object store too. Later calls do nothing. */
  close(): void;
  [Symbol.dispose](): void;
}
