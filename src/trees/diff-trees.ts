import { KIND_BITS, Mode, type TreeCursor } from '../objects/tree';
import { fromByteString } from '../byte-string';
import type { TreeItem } from '../objects/types';
import type { MovedFile, TreeChange } from './types';
import type { TreeCache } from './tree-cache';
import { TreePair } from './tree-pair';
import { decodePath, lostBytes, type Pathspec } from './tree-path';

export type Change = TreeChange | MovedFile;

/** The paths that limit a comparison, as seen from one folder or file. */
export interface PathLimit {
  /** The paths that name it, and so take in all that it holds. */
  readonly ending: readonly Pathspec[];
  readonly below: ReadonlyMap<string, PathLimit> | undefined;
}

interface OpenFolder {
  pair: TreePair;
  folder: string;
  limit: PathLimit | undefined;
  /** The two ids. */
  key: string;
  /** The changes found before it was opened. */
  changesBefore: number;
}

/**
 * What `git diff-tree -r --no-renames` lists, with paths as byte strings. A side with no id is empty. Equal
 * trees are never opened.
 */
export function* diffTrees(
  trees: TreeCache,
  beforeId: string | undefined,
  afterId: string | undefined,
  rootLimit?: PathLimit,
): Generator<TreeChange> {
  const open: OpenFolder[] = [];
  // Trees can differ in nothing but empty folders. Nested, those would take exponential time and yield nothing.
  const alike = new Set<string>();
  let changes = 0;
  const enter = (
    before: string | undefined,
    after: string | undefined,
    folder: string,
    at?: PathLimit,
  ): void => {
    const key = `${before} ${after}`;
    if (before === after || (alike.size > 0 && alike.has(key))) return;
    const pair = new TreePair(trees, before, after, open.length);
    open.push({ pair, folder, limit: at?.ending.length ? undefined : at, key, changesBefore: changes });
  };

  enter(beforeId, afterId, '', rootLimit);
  while (open.length > 0) {
    const { pair, folder, limit, key, changesBefore } = open[open.length - 1];
    if (!pair.next()) {
      if (changes === changesBefore && !limit) alike.add(key);
      open.pop();
      continue;
    }
    const name = pair.name();
    const next = limit?.below?.get(name);
    if (limit && !next) continue;
    if (pair.isFolder()) {
      enter(pair.before?.id(), pair.after?.id(), `${folder}${name}/`, next);
      continue;
    }
    const before = itemWithin(pair.before, next);
    const after = itemWithin(pair.after, next);
    if (!before && !after) continue;
    changes++;
    yield changeOf(folder + name, before, after);
  }
}

function itemWithin(entry: TreeCursor | undefined, limit: PathLimit | undefined): TreeItem | undefined {
  return entry && (!limit || limit.ending.some((path) => namesEntry(path, entry.mode)))
    ? entry.item()
    : undefined;
}

/** Whether `path` means the file or submodule that has its name. To a path, a submodule is a folder too. */
export function namesEntry(path: Pathspec, mode: number | undefined): boolean {
  return !path.folderOnly || mode === Mode.Gitlink;
}

export function changeOf(
  path: string,
  before: TreeItem | undefined,
  after: TreeItem | undefined,
): TreeChange {
  return { status: statusOf(before, after), path, before, after };
}

function statusOf(before: TreeItem | undefined, after: TreeItem | undefined): TreeChange['status'] {
  if (!before) return 'added';
  if (!after) return 'deleted';
  return (before.mode ^ after.mode) & KIND_BITS ? 'type-changed' : 'modified';
}

/** Turns the byte strings in `change` into what users get. */
export function decodeChange(change: Change): Change {
  if ('oldPath' in change) {
    const bytes = change.oldPath;
    change.oldPath = fromByteString(bytes);
    const raw = lostBytes(bytes, change.oldPath);
    if (raw) change.rawOldPath = raw;
  }
  return decodePath(change);
}
