import { diffTrees } from '../../trees/diff-trees';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import type { PathSet } from '../paths/path-set';
import type { Walks } from '../walks';

export interface CommitSource {
  next(): number | undefined;
}

/** What is asked of a merge: nothing, its changes from the first parent, or what it adds to each parent. */
export type MergeDiffs = 'none' | 'first' | 'additions';

/** The commits of a walk, each with how it differs from its parents. */
export class CommitDiffs {
  private commit = -1;

  constructor(
    private readonly walks: Walks,
    private readonly ancestry: Ancestry,
    private readonly commits: CommitSource,
    private readonly merges: MergeDiffs,
    private readonly limit: PathSet | undefined,
  ) {}

  next(): number | undefined {
    const commit = this.commits.next();
    this.commit = commit ?? -1;
    return commit;
  }

  /** Those of the commit that `next` last gave, from parent number `nth`. Paths are byte strings. */
  changes(nth: number): TreeChange[] {
    const { ancestry, commit } = this;
    const isMerge = ancestry.table.parentCount(commit) > 1;
    if (isMerge && this.merges === 'none') return [];
    const before = ancestry.parentTreeOf(commit, nth);
    const changes = [...diffTrees(this.walks.trees, before, ancestry.treeOf(commit), this.limit?.root)];
    return isMerge && this.merges === 'additions' ? changes.filter((change) => !change.before) : changes;
  }

  limitWidened(): void {}

  limitNarrowed(): void {}
}
