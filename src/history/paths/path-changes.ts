import type { RepositoryContext } from '../../git-dir/context';
import { diffTrees, namesEntry } from '../../trees/diff-trees';
import type { TreeCache } from '../../trees/tree-cache';
import { TreePair } from '../../trees/tree-pair';
import type { Pathspec } from '../../trees/tree-path';
import type { Ancestry } from '../ancestry/ancestry';
import type { ChangedFile } from '../ancestry/verdicts';
import { FilterScreen } from './filter-screen';
import type { Branch, PathSet } from './path-set';

const NONE: ReadonlySet<Pathspec> = new Set();

/** Two versions of a folder. A side with no id is empty. */
interface Versions {
  branch: Branch;
  before: string | undefined;
  after: string | undefined;
  depth: number;
}

function pathsHolding(files: readonly ChangedFile[], paths: PathSet): Set<Pathspec> {
  const holding = new Set<Pathspec>();
  for (const { names, mode } of files) {
    let branch: Branch | undefined = paths.root;
    for (let depth = 0; branch; branch = branch.below?.get(names[depth++])) {
      for (const path of branch.ending) if (depth < names.length || namesEntry(path, mode)) holding.add(path);
    }
  }
  return holding;
}

/** Tells which paths the commits of one walk change. */
export class PathChanges {
  private screen: FilterScreen | undefined;

  constructor(
    private readonly context: RepositoryContext,
    readonly ancestry: Ancestry,
    private readonly trees: TreeCache,
    private readonly passingTrees: TreeCache,
  ) {}

  /** `paths` must be those of the ancestry's needs. */
  differs(commit: number, nth: number, paths: PathSet): boolean {
    return this.ancestry.ahead.verdicts.differs(commit, nth) ?? this.since(commit, nth, paths, 1).size > 0;
  }

  /**
   * Those of `paths` at or below which a file differs from parent number `nth`, from 0. For a root,
   * those that it has. The search ends once it has found `enough`.
   */
  since(commit: number, nth: number, paths: PathSet, enough = Infinity): ReadonlySet<Pathspec> {
    const { ancestry } = this;
    const { verdicts } = ancestry.ahead;
    if (verdicts.differs(commit, nth) === false) return NONE;
    const files = nth === 0 ? verdicts.takeFiles(commit) : undefined;
    if (files) return pathsHolding(files, paths);
    if (nth === 0 && ancestry.graph.hasFilters) {
      this.screen ??= new FilterScreen(this.context, ancestry, this.passingTrees);
      if (this.screen.rulesOut(commit, paths)) return NONE;
    }
    const before = ancestry.parentTreeOf(commit, nth);
    const after = ancestry.treeOf(commit);
    if (before === after) return NONE;

    const changed = new Set<Pathspec>();
    const pending: Versions[] = [{ branch: paths.root, before, after, depth: 0 }];
    for (let folder; changed.size < enough && (folder = pending.pop());)
      this.compare(folder, changed, pending);
    return changed;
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
        for (const path of next.ending) {
          if (namesEntry(path, pair.before?.mode) || namesEntry(path, pair.after?.mode)) changed.add(path);
        }
      }
    }
  }
}
