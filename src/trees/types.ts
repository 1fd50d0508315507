// The public types of paths, walks and diffs. The package exports all that is here.
import type { TreeItem } from '../objects/types';

/** A path from the root of a tree, with `/` between names. It is literal: `*` and `[` match themselves. */
export type TreePath = string | Uint8Array;

/**
 * A path as a tool holds it: a `TreePath`, which starts at the root; an absolute path inside the work
 * tree; or a `file:` URL of one, as an object or a string. The file need not exist any more.
 */
export type RepositoryPath = TreePath | URL;

export interface WalkEntry extends TreeItem {
  path: string;
  /** The stored bytes of `path`, if they are not UTF-8. */
  rawPath?: Buffer;
}

/** The options of `walkTree`. To hold a `URL` object, they must be `WalkOptions<RepositoryPath>`. */
export interface WalkOptions<Path extends RepositoryPath = TreePath> {
  /** Walks only what lies in this folder. Paths still start at the root. */
  prefix?: Path;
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

/** A file that came from another path. It stands where the addition of `path` would. */
export interface MovedFile {
  /** Of the files that came from one deleted path, the last is `'renamed'`. All others are `'copied'`. */
  status: 'renamed' | 'copied';
  path: string;
  /** Where `before` was. */
  oldPath: string;
  /** How much of the content is the same, from 0 to 100, as git scores it. */
  similarity: number;
  before: TreeItem;
  after: TreeItem;
  /** The stored bytes of `path`, if they are not UTF-8. */
  rawPath?: Buffer;
  /** The stored bytes of `oldPath`, if they are not UTF-8. */
  rawOldPath?: Buffer;
}

export interface DiffOptions {
  /** Compares only these files and folders. An empty array is no limit. */
  paths?: readonly RepositoryPath[];
  /** Pairs deleted and added files that are at least 50% alike, or this many percent, as `-M` does. */
  renames?: boolean | number;
  /** Like `renames`, but a file may also come from one that was modified, or that another came from: `-C`. */
  copies?: boolean | number;
}
