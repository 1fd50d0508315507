import { Mode } from '../objects/tree';
import type { RepositoryContext } from '../git-dir/context';
import { diffTrees } from '../trees/diff-trees';
import { TreeCache } from '../trees/tree-cache';
import { TreePair } from '../trees/tree-pair';
import type { Pathspec } from '../trees/tree-path';
import type { Ancestry } from './ancestry';
import type { Branch, PathSet } from './path-set';

const NONE: ReadonlySet<Pathspec> = new Set();

/** Two versions of a folder. A side with no id is empty. */
interface Versions {
  branch: Branch;
  before: string | undefined;
  after: string | undefined;
  depth: number;
}

/** Tells which paths a commit changes. */
export class PathChanges {
  /** For the folders that lead to the paths, of which only one pair is open at a time. */
  private readonly passingTrees: TreeCache;

  constructor(
    context: RepositoryContext,
    private readonly trees: TreeCache,
  ) {
    this.passingTrees = new TreeCache(context, true);
  }

  /**
   * Those of `paths` at or below which a file differs from parent number `nth`, from 0. For a root,
   * those that it has. The search ends once it has found `enough`.
   */
  since(
    ancestry: Ancestry,
    commit: number,
    nth: number,
    paths: PathSet,
    enough = Infinity,
  ): ReadonlySet<Pathspec> {
    const { table } = ancestry;
    const filter = nth === 0 ? ancestry.changedPaths(commit) : undefined;
    if (filter && !paths.mayChange(filter)) return NONE;
    const before = nth < table.parentCount(commit) ? ancestry.treeOf(table.parent(commit, nth)) : undefined;
    const after = ancestry.treeOf(commit);
    if (before === after) return NONE;

    const changed = new Set<Pathspec>();
    const pending: Versions[] = [{ branch: paths.root, before, after, depth: 0 }];
    for (let folder; changed.size < enough && (folder = pending.pop());)
      this.compare(folder, changed, pending);
    return changed;
  }

  clear(): void {
    this.passingTrees.clear();
  }

  private compare(
    { branch, before, after, depth }: Versions,
    changed: Set<Pathspec>,
    pending: Versions[],
  ): void {
    // Different ids do not prove a change: git overlooks empty folders and how a mode is spelt.
    if (branch.ending.length > 0 && !diffTrees(this.trees, before, after).next().done) {
      for (const path of branch.ending) changed.add(path);
    }
    if (!branch.below?.size) return;

    const pair = new TreePair(this.passingTrees, before, after, depth);
    while (pair.next()) {
      const next = branch.below.get(pair.name());
      if (!next) continue;
      if (pair.isFolder()) {
        pending.push({ branch: next, before: pair.before?.id(), after: pair.after?.id(), depth: depth + 1 });
      } else {
        const isSubmodule = pair.before?.mode === Mode.Gitlink || pair.after?.mode === Mode.Gitlink;
        for (const path of next.ending) if (isSubmodule || !path.folderOnly) changed.add(path);
      }
    }
  }
}
