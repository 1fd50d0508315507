// What is asked of `NameResolver.lookup`, and what it answers. Every string is a byte string.

export interface LookupOptions {
  /**
   * Which form of `git cat-file` to answer as. In a batch, a revision in front of `:path` is
   * remembered until `NameResolver.refresh()`.
   */
  mode: 'single' | 'batch';
  /** `--follow-symlinks`. */
  followSymlinks?: boolean;
  /** Hears what git writes to stderr on the way, with its `error: ` or like prefix and last newline. */
  report(text: string): void;
}

export interface Found {
  kind: 'found';
  /** As in git, a full id is found whether or not the object exists. */
  id: string;
  /** The mode of the tree or index entry, if the name led to one. */
  mode: number | undefined;
  /** The path from the top of the tree, if the name had one. */
  path: string | undefined;
}

export interface NotFound {
  kind: 'missing' | 'ambiguous';
  /** In `'single'` mode, the reason that git dies with if it has a better one than "not a valid name". */
  diagnostic: string | undefined;
}

/** A symbolic link that leads out of the tree. */
interface OutsideLink {
  kind: 'symlink';
  target: string;
}

interface BrokenLink {
  kind: 'dangling' | 'loop' | 'notdir';
}

export type Lookup = Found | NotFound | OutsideLink | BrokenLink;
