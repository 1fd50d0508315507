import type { TreeCache } from '../trees/tree-cache';
import type { Pathspec } from '../trees/tree-path';
import type { Ancestry, CommitNode } from './ancestry';
import type { PathSet } from './path-set';

const NONE: ReadonlySet<Pathspec> = new Set();

/** Tells which paths a commit changes. */
export class PathChanges {
  constructor(
    private readonly ancestry: Ancestry,
    private readonly trees: TreeCache,
  ) {}

  /** Those of `paths` that differ from parent number `nth`, from 0. For a root, those that it has. */
  since(commit: CommitNode, nth: number, paths: PathSet, enough?: number): ReadonlySet<Pathspec> {
    const { ancestry } = this;
    const filter = nth === 0 ? ancestry.changedPaths(commit) : undefined;
    if (filter && !paths.mayChange(filter)) return NONE;
    const parent = commit.parents.at(nth);
    return paths.changed(this.trees, parent && ancestry.treeOf(parent), ancestry.treeOf(commit), enough);
  }
}
