// Where blobs came from. Walking from the oldest commit on, with every parent before its children, the first
// diff that has a blob is that of the first commit that has it. That holds for a merge too, by its first parent.
import { findPath } from '../../trees/find-path';
import { decodePath } from '../../trees/tree-path';
import type { BlobOrigin } from '../types';
import type { Tip, Walks } from '../walks';
import { CommitDiffs } from './commit-diffs';

export function findOrigins(
  walks: Walks,
  tips: readonly Tip[],
  ids: Iterable<string>,
): Map<string, BlobOrigin> {
  const origins = new Map<string, BlobOrigin>();
  const missing = new Set(ids);
  if (missing.size === 0) return origins;
  const { ancestry, walk } = walks.start(tips, { order: 'date', reverse: true }, undefined, false);
  // In a range, a merge may take a blob from a parent that the walk leaves out.
  const isInherited = (commit: number, path: string, id: string): boolean => {
    for (let nth = 1; nth < ancestry.table.parentCount(commit); nth++) {
      if (findPath(walks.trees, ancestry.parentTreeOf(commit, nth) as string, path)?.id === id) return true;
    }
    return false;
  };

  try {
    const diffs = new CommitDiffs(walks, ancestry, walk, {
      plain: 'changes',
      merges: 'first',
      limit: undefined,
    });
    for (let commit; missing.size > 0 && (commit = diffs.next()) !== undefined; ancestry.release(commit)) {
      for (const { path, before, after } of diffs.changes(0)) {
        if (after?.type !== 'blob' || !missing.has(after.id)) continue;
        if (before?.id === after.id || isInherited(commit, path, after.id)) continue;
        missing.delete(after.id);
        origins.set(after.id, decodePath<BlobOrigin>({ commit: ancestry.idOf(commit), path }));
      }
    }
    return origins;
  } finally {
    ancestry.close();
  }
}
