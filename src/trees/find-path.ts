import { PacklensError } from '../errors';
import { Mode, TreeCursor } from '../objects/tree';
import type { TreeItem } from '../objects/types';
import type { TreeCache } from './tree-cache';

/** Indexing a tree's names costs about as much as this many searches through it. */
const LOOKUPS_BEFORE_INDEX = 16;

/**
 * What the byte string `path` names below the tree `treeId`, by git's rules for `rev:path`: `''` is
 * the tree itself, one trailing slash is allowed after a folder, and nothing else is normalised.
 * Throws if a tree on the way is missing or malformed.
 */
export function findPath(trees: TreeCache, treeId: string, path: string): TreeItem | undefined {
  let item: TreeItem = { mode: Mode.Tree, type: 'tree', id: treeId };
  for (let from = 0; from < path.length;) {
    const cursor = findEntry(trees, item.id, path, from);
    if (!cursor) return undefined;
    item = cursor.item();
    from += cursor.nameEnd - cursor.nameStart + 1;
    if (from <= path.length && item.type !== 'tree') return undefined;
  }
  return item;
}

function findEntry(trees: TreeCache, treeId: string, path: string, from: number): TreeCursor | undefined {
  const tree = trees.get(treeId);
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
