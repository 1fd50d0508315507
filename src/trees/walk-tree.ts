import { TreeCursor, typeOfMode } from '../objects/tree';
import type { WalkEntry, WalkOptions } from './types';
import { findPath } from './find-path';
import type { TreeCache } from './tree-cache';
import { decodePath, type Pathspec } from './tree-path';

/** Everything below `prefix`, each folder before what it holds. A prefix that is a file gives that file. */
export function* walkTree(
  trees: TreeCache,
  rootId: string,
  prefix: Pathspec,
  skip: WalkOptions['skip'],
): Generator<WalkEntry> {
  const start = prefix.names.join('/');
  const item = findPath(trees, rootId, start);
  if (item?.type !== 'tree') {
    if (item && !prefix.folderOnly) yield decodePath({ path: start, ...item });
    return;
  }

  const open: { cursor: TreeCursor; folder: string }[] = [];
  const enter = (id: string, folder: string): void => {
    const { data } = trees.getAtDepth(id, prefix.names.length + open.length);
    open.push({ cursor: new TreeCursor(id, data), folder });
  };

  enter(item.id, start && `${start}/`);
  while (open.length > 0) {
    const { cursor, folder } = open[open.length - 1];
    if (!cursor.next()) {
      open.pop();
      continue;
    }
    const path = folder + cursor.name();
    const id = cursor.id();
    const type = typeOfMode(cursor.mode);
    const entry = decodePath<WalkEntry>({ path, mode: cursor.mode, type, id });
    if (type === 'tree' && skip?.(entry)) continue;
    yield entry;
    if (type === 'tree') enter(id, `${path}/`);
  }
}
