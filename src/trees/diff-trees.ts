import { KIND_BITS } from '../objects/tree';
import type { TreeItem } from '../objects/types';
import type { TreeChange } from './types';
import type { TreeCache } from './tree-cache';
import { TreePair } from './tree-pair';
import { decodePath } from './tree-path';

interface OpenFolder {
  pair: TreePair;
  folder: string;
  /** The two ids. */
  key: string;
  /** The changes found before it was opened. */
  changesBefore: number;
}

/** What `git diff-tree -r --no-renames` lists. A side with no id is empty. Equal trees are never opened. */
export function* diffTrees(
  trees: TreeCache,
  beforeId: string | undefined,
  afterId: string | undefined,
): Generator<TreeChange> {
  const open: OpenFolder[] = [];
  // Trees can differ in nothing but empty folders. Nested, those would take exponential time and yield nothing.
  const alike = new Set<string>();
  let changes = 0;
  const enter = (before: string | undefined, after: string | undefined, folder: string): void => {
    const key = `${before} ${after}`;
    if (before === after || (alike.size > 0 && alike.has(key))) return;
    const pair = new TreePair(trees, before, after, open.length);
    open.push({ pair, folder, key, changesBefore: changes });
  };

  enter(beforeId, afterId, '');
  while (open.length > 0) {
    const { pair, folder, key, changesBefore } = open[open.length - 1];
    if (!pair.next()) {
      if (changes === changesBefore) alike.add(key);
      open.pop();
    } else if (pair.isFolder()) {
      enter(pair.before?.id(), pair.after?.id(), `${folder}${pair.name()}/`);
    } else {
      const before = pair.before?.item();
      const after = pair.after?.item();
      changes++;
      yield decodePath<TreeChange>({
        status: statusOf(before, after),
        path: folder + pair.name(),
        before,
        after,
      });
    }
  }
}

function statusOf(before: TreeItem | undefined, after: TreeItem | undefined): TreeChange['status'] {
  if (!before) return 'added';
  if (!after) return 'deleted';
  return (before.mode ^ after.mode) & KIND_BITS ? 'type-changed' : 'modified';
}
