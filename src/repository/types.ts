// The public face of a repository. The package exports all that is here.
import type { Commit, Tag, TreeEntry } from '../objects/types';
import type { Revision } from '../revision/types';
import type { RepositoryPath, WalkEntry, WalkOptions } from '../trees/types';
import type { HistoryQuestions } from './history-types';
import type { ObjectStore, StoreOptions } from '../store/types';

/** The options of `openRepository`. */
export interface RepositoryOptions extends StoreOptions {
  /** Pass `process.env` to honour `GIT_DIR` and its like, and the user's config. Default: none. */
  env?: Readonly<Record<string, string | undefined>>;
  /** `false` ignores `refs/replace/`. Default: as the repository's config says. */
  replaceRefs?: boolean;
}

/** A branch, a tag or any other name below `refs/`. */
export interface Ref {
  /** The full name, such as `'refs/tags/v1.2'`. */
  name: string;
  /** For an annotated tag, the id of the tag object. */
  id: string;
  /** The stored bytes of `name`, if they are not UTF-8. */
  rawName?: Buffer;
}

/** What `refs` gives with `peel`. */
export interface PeeledRef extends Ref {
  /** The id of `<name>^{}`: for an annotated tag the object that it finally names, and otherwise `id`. */
  peeled: string;
  /** For a symbolic ref, such as `refs/remotes/origin/HEAD`, the full name at which it ends. */
  target?: string;
}

/** The options of `refs`. A ref must pass every filter that is given. */
export interface RefsOptions {
  /** Adds `peeled` to each ref, and `target` to a symbolic one. */
  peel?: boolean;
  /** Only refs whose commit is this one or an ancestor of it, as `--merged`. */
  merged?: Revision;
  /** Only refs whose commit is this one or a descendant of it, as `--contains`. */
  contains?: Revision;
  /** Only refs that name this object, directly or through tags, as `--points-at`. */
  pointsAt?: Revision;
}

/** What is checked out. */
export interface Head {
  /** The full name of the current branch, such as `'refs/heads/main'`. `undefined` if HEAD is detached. */
  ref: string | undefined;
  /** The current commit. `undefined` if the branch has none yet. */
  id: string | undefined;
}

/** A remote of the config. Its URLs have `insteadOf` applied, and may hold a password or a token. */
export interface Remote {
  /** Such as `'origin'`. */
  name: string;
  /** Where git fetches from. `undefined` if the config names no URL. */
  url: string | undefined;
  /** The first place that git pushes to, which is mostly `url`. */
  pushUrl: string | undefined;
}

/**
 * The config as it is at the moment of each call. The user's and the system's files count only if the
 * repository was opened with `env`. A key is written as for `git config`, such as `'remote.origin.url'`.
 */
export interface RepositoryConfig {
  /** The last value, or `undefined` if the key is not set. A key with no `=` gives `''`. */
  get(key: string): string | undefined;
  /** Every value, the weakest first. */
  getAll(key: string): string[];
  /** The last value, read as `git config --type=bool` does. Throws if a value is no boolean. */
  getBoolean(key: string): boolean | undefined;
}

/** The options of `shortId`. */
export interface ShortIdOptions {
  /** The fewest digits to give, though never fewer than 4. Default: as `core.abbrev` says. */
  length?: number;
}

/** An open repository. Each call sees it as a git process started at that moment would. */
export interface Repository extends HistoryQuestions {
  /** The root of the work tree, as `git rev-parse --show-toplevel` gives it. `undefined` if there is none. */
  readonly workTree: string | undefined;
  /** The absolute path of the git directory. In a linked worktree, that worktree's own. */
  readonly gitDir: string;
  /** The absolute path of the git directory that all worktrees share. */
  readonly commonDir: string;
  /** Reads settings, as `git config --get` does. */
  readonly config: RepositoryConfig;
  /** The objects as they are stored: replace refs do not apply here. */
  readonly objects: ObjectStore;
  /** The current branch and commit. */
  head(): Head;
  /** Whether this is a shallow clone, whose history is cut off. */
  isShallow(): boolean;
  /** The remotes, sorted by name. */
  remotes(): Remote[];
  /** The id that `revision` names. */
  resolve(revision: Revision): string;
  /** That id, abbreviated as by `git rev-parse --short`: no other object here starts with it. */
  shortId(revision: Revision, options?: ShortIdOptions): string;
  /** The content of a file, or the target of a symbolic link. */
  readFile(revision: Revision, path: RepositoryPath): Buffer;
  /** The commit that `revision` is or tags. */
  readCommit(revision: Revision): Commit;
  /** The entries of a tree, or of a commit's root folder. */
  readTree(revision: Revision): TreeEntry[];
  /** An annotated tag. */
  readTag(revision: Revision): Tag;
  /** The refs whose full names start with `prefix`, in order, each with the object that it finally names. */
  refs(prefix: string | undefined, options: RefsOptions & { peel: true }): PeeledRef[];
  /** The refs whose full names start with `prefix`, in order. Default: `'refs/'`. */
  refs(prefix?: string, options?: RefsOptions): Ref[];
  /** Every file, folder and submodule, lazily, in the order of `git ls-tree -r -t`. */
  walkTree(revision: Revision, options?: WalkOptions<RepositoryPath>): IterableIterator<WalkEntry>;
  /** Closes the object store too. Later calls do nothing. */
  close(): void;
  /** Lets `using` close it. */
  [Symbol.dispose](): void;
}
