// Sets up walks, from what a repository keeps between them.
import type { RepositoryContext } from '../git-dir/context';
import { diffTrees } from '../trees/diff-trees';
import { TreeCache } from '../trees/tree-cache';
import type { Pathspec } from '../trees/tree-path';
import type { TreeChange } from '../trees/types';
import { Ancestry, type Needs } from './ancestry/ancestry';
import { mergeBases } from './ancestry/reach';
import { GraphFiles } from './commit-graph/graph-files';
import { PathChanges } from './paths/path-changes';
import { PathSet } from './paths/path-set';
import { RevWalk, settlesFirst, type Start, type WalkRules } from './walk/rev-walk';

/** Where a walk starts, or if it is `excluded`, stops. */
export interface Tip {
  id: string;
  excluded: boolean;
  /** Makes it stand for the merge bases of `id` and this commit. */
  basesWith?: string;
}

/**
 * Setting up to read ahead takes about as long as reading this many commits singly: in a first walk, whose code
 * V8 has yet to compile, and in later ones. It affects only speed.
 */
const FIRST_PATIENCE = 4;
const LATER_PATIENCE = 256;

export class Walks {
  private patience = FIRST_PATIENCE;
  private readonly graph: GraphFiles;
  /** For the folders that lead to a walk's paths, of which only one pair is open at a time. */
  private readonly passingTrees: TreeCache;

  constructor(
    readonly context: RepositoryContext,
    readonly trees: TreeCache,
  ) {
    this.graph = new GraphFiles(context);
    this.passingTrees = new TreeCache(context, true);
  }

  /** The caller must close it. */
  ancestry(needs: Needs = {}): Ancestry {
    const { patience } = this;
    this.patience = LATER_PATIENCE;
    return new Ancestry(this.context, this.graph.offer(), needs, patience);
  }

  /** What `use` makes of an ancestry that lasts as long as it runs. */
  withAncestry<T>(use: (ancestry: Ancestry) => T, needs?: Needs): T {
    const ancestry = this.ancestry(needs);
    try {
      return use(ancestry);
    } finally {
      ancestry.close();
    }
  }

  pathChanges(ancestry: Ancestry): PathChanges {
    return new PathChanges(this.context, ancestry, this.trees, this.passingTrees);
  }

  /** How a commit differs from its first parent at or below one path. */
  changesTo(path: Pathspec, ancestry: Ancestry, commit: number): TreeChange[] {
    const { root } = new PathSet([path]);
    return [...diffTrees(this.trees, ancestry.parentTreeOf(commit, 0), ancestry.treeOf(commit), root)];
  }

  /** A walk, simplified to `paths`. With `showsWhole`, each commit that it gives out will be parsed. */
  start(
    tips: readonly Tip[],
    rules: WalkRules,
    paths: PathSet | undefined,
    showsWhole: boolean,
  ): { ancestry: Ancestry; walk: RevWalk } {
    const { firstParent, reverse } = rules;
    if (!paths && (rules.maxCount ?? Infinity) <= LATER_PATIENCE) this.patience = LATER_PATIENCE;
    const streams = !settlesFirst(rules, tips) && !reverse;
    const ancestry = this.ancestry({ whole: showsWhole && streams && !paths, firstParent, paths });
    const changes = paths && this.pathChanges(ancestry);
    const differs = changes && ((commit: number, nth: number) => changes.differs(commit, nth, paths));
    try {
      return { ancestry, walk: this.revWalk(ancestry, tips, { ...rules, differs }) };
    } catch (error) {
      ancestry.close();
      throw error;
    }
  }

  revWalk(ancestry: Ancestry, tips: readonly Tip[], rules: WalkRules): RevWalk {
    const starts = tips.flatMap(({ id, excluded, basesWith }): Start[] => {
      const commit = ancestry.find(id);
      const commits =
        basesWith === undefined ? [commit] : mergeBases(ancestry, commit, ancestry.find(basesWith));
      return commits.map((commit) => ({ commit, excluded }));
    });
    return new RevWalk(ancestry, starts, rules);
  }

  clear(): void {
    this.graph.clear();
    this.passingTrees.clear();
  }
}
