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

export interface WalkOptions {
  /** Walks only what lies in this folder. Paths still start at the root. */
  prefix?: RepositoryPath;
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
