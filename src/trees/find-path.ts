import { PacklensError } from '../errors';
import { Mode, TreeCursor } from '../objects/tree';
import type { TreeItem } from '../objects/types';
import type { CachedTree, TreeCache } from './tree-cache';

/** Indexing a tree's names costs about as much as this many searches through it. */
const LOOKUPS_BEFORE_INDEX = 16;

/**
 * The folders that the last path led through, from which the next can go on. It holds only as long as the trees are
 * known to be stored. It ends at a tree with no index, where the rest of a path can decide which entry is taken.
 */
export class Trail {
  private root = '';
  private path = '';
  /** For each folder, where the names inside it begin in `path`, and its tree. */
  readonly starts: number[] = [];
  readonly ids: string[] = [];
  depth = 0;

  /** Goes back to the last folder that `path` leads through too. */
  turnTo(root: string, path: string): void {
    const last = this.path;
    const most = root === this.root && this.depth > 0 ? this.starts[this.depth - 1] : 0;
    let shared = 0;
    while (shared < most && shared < path.length && last.charCodeAt(shared) === path.charCodeAt(shared))
      shared++;
    while (this.depth > 0 && this.starts[this.depth - 1] > shared) this.depth--;
    this.root = root;
    this.path = path;
  }

  add(start: number, id: string): void {
    this.starts[this.depth] = start;
    this.ids[this.depth++] = id;
  }
}

/**
 * What the byte string `path` names below the tree `treeId`, by git's rules for `rev:path`: `''` is
 * the tree itself, one trailing slash is allowed after a folder, and nothing else is normalised.
 * Throws if a tree on the way is missing or malformed.
 */
export function findPath(
  trees: TreeCache,
  treeId: string,
  path: string,
  trail?: Trail,
): TreeItem | undefined {
  trail?.turnTo(treeId, path);
  let item: TreeItem = {
    mode: Mode.Tree,
    type: 'tree',
    id: trail?.depth ? trail.ids[trail.depth - 1] : treeId,
  };
  for (let from = trail?.depth ? trail.starts[trail.depth - 1] : 0; from < path.length;) {
    const tree = trees.get(item.id);
    const cursor = findEntry(tree, item.id, path, from);
    if (!cursor) return undefined;
    item = cursor.item();
    from += cursor.nameEnd - cursor.nameStart + 1;
    if (from > path.length) break;
    if (item.type !== 'tree') return undefined;
    if (!tree.starts) trail = undefined;
    trail?.add(from, item.id);
  }
  return item;
}

function findEntry(tree: CachedTree, treeId: string, path: string, from: number): TreeCursor | undefined {
  const cursor = new TreeCursor(treeId, tree.data);
  if (++tree.lookups === LOOKUPS_BEFORE_INDEX) tree.starts = indexNames(treeId, tree.data);
  if (tree.starts) {
    const slash = path.indexOf('/', from);
    cursor.end = tree.starts.get(path.slice(from, slash < 0 ? path.length : slash)) ?? tree.data.length;
  }
  return cursor.seek(path, from) ? cursor : undefined;
}

/** Gives no index for a tree so odd that a search from its start might end elsewhere. */
function indexNames(treeId: string, data: Buffer): Map<string, number> | undefined {
  const starts = new Map<string, number>();
  const cursor = new TreeCursor(treeId, data);
  let previous = '';
  try {
    for (let start = 0; cursor.next(); start = cursor.end) {
      const name = cursor.name();
      const sortKey = cursor.mode === Mode.Tree ? `${name}/` : name;
      if (sortKey <= previous || name.includes('/') || starts.has(name)) return undefined;
      starts.set(name, start);
      previous = sortKey;
    }
  } catch (error) {
    if (error instanceof PacklensError) return undefined;
    throw error;
  }
  return starts;
}
