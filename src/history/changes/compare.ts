import type { RepositoryContext } from '../../git-dir/context';
import { decodeChange, diffTrees, type Change } from '../../trees/diff-trees';
import { Renames } from '../../trees/renames/renames';
import type { TreeCache } from '../../trees/tree-cache';
import { pathSetOf } from '../paths/path-set';
import type { DiffRequest } from '../walk/log';

/** What `diffTrees` yields. A side with no id is empty. */
export function* compare(
  context: RepositoryContext,
  trees: TreeCache,
  before: string | undefined,
  after: string | undefined,
  { paths = [], renames }: DiffRequest,
): Generator<Change> {
  const changes = diffTrees(trees, before, after, pathSetOf(paths)?.root);
  for (const change of renames ? new Renames(context, trees).detect([...changes], renames) : changes) {
    yield decodeChange(change);
  }
}
