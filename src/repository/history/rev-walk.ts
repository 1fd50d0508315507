import { PacklensError } from '../../errors';
import type { Ancestry, CommitNode } from './ancestry';
import { CommitQueue, timeOrder } from './commit-queue';

const enum Flag {
  Queued = 1,
  /** An excluded tip reaches it. */
  Excluded = 2,
  /** It is an excluded tip itself. */
  Bottom = 4,
  /** It leaves the paths as they were. */
  Unchanged = 8,
  /** It is in the queue, and counted in `wantedInQueue`. */
  Counted = 16,
}

/** How many excluded commits git looks at once nothing else is left, in case a clock was wrong. */
const SLOP = 5;

export interface Tip {
  id: string;
  excluded: boolean;
}

export interface WalkRules {
  firstParent: boolean;
  /** Limits the walk to paths: whether they differ from parent `nth`, or for a root whether it has any. */
  differs: ((commit: CommitNode, nth: number) => boolean) | undefined;
}

/** Commits in the order of `git rev-list`, with its default history simplification. */
export class RevWalk {
  private readonly queue = new CommitQueue<CommitNode>();
  /** The one parent to follow from a merge that took the paths from it. */
  private readonly soleParent = new Map<CommitNode, readonly CommitNode[]>();
  private wantedInQueue = 0;
  /** With exclusions, the whole answer, last commit first. */
  private readonly settled: CommitNode[] | undefined;

  constructor(
    private readonly ancestry: Ancestry,
    tips: readonly Tip[],
    private readonly rules: WalkRules,
  ) {
    const nodes = tips.map((tip) => ancestry.load(ancestry.node(tip.id)));
    const bottoms = nodes.filter((_, i) => tips[i].excluded);
    for (const bottom of bottoms) bottom.flags |= Flag.Excluded | Flag.Bottom;
    for (const bottom of bottoms) this.excludeAncestors(bottom);
    for (const node of nodes) this.enqueue(node);
    this.settled = bottoms.length > 0 ? this.settle().reverse() : undefined;
  }

  next(): CommitNode | undefined {
    for (;;) {
      const commit = this.settled ? this.settled.pop() : this.step();
      if (!commit || !(commit.flags & (Flag.Excluded | Flag.Unchanged))) return commit;
    }
  }

  /** A commit may turn out to be excluded long after it was met, so none can be given out before the end. */
  private settle(): CommitNode[] {
    const met: CommitNode[] = [];
    let lastTime = Infinity;
    for (let slop = SLOP, commit; slop > 0 && (commit = this.step());) {
      if (commit.flags & Flag.Excluded) {
        const following = this.queue.peek();
        const open = this.wantedInQueue > 0 || (following && timeOrder(following.time) >= lastTime);
        slop = open ? SLOP : slop - 1;
      } else {
        lastTime = timeOrder(commit.time);
        met.push(commit);
      }
    }
    return met;
  }

  /** Takes the newest commit from the queue, and puts its parents there. */
  private step(): CommitNode | undefined {
    const commit = this.queue.pop();
    if (!commit) return undefined;
    this.uncount(commit);
    if (commit.flags & Flag.Excluded) {
      for (const parent of commit.parents) this.enqueueExcluded(parent);
      return commit;
    }
    if (this.rules.differs) this.simplify(commit, this.rules.differs);
    for (const parent of this.parentsOf(commit)) {
      this.enqueue(this.ancestry.load(parent));
      if (this.rules.firstParent) break;
    }
    return commit;
  }

  /**
   * A commit that has the paths as one of its parents has them is hidden, and only that parent is
   * followed. Excluded parents other than the tips count only if there are no others.
   */
  private simplify(commit: CommitNode, differs: NonNullable<WalkRules['differs']>): void {
    const { parents } = commit;
    const compared = this.rules.firstParent ? Math.min(1, parents.length) : parents.length;
    let differsFromRelevant = false;
    let differsFromOther = parents.length === 0 && differs(commit, 0);
    for (let nth = 0; nth < compared; nth++) {
      const relevant = isRelevant(parents[nth]);
      if (differs(commit, nth)) {
        if (relevant) differsFromRelevant = true;
        else differsFromOther = true;
      } else if (relevant) {
        if (parents.length > 1) this.soleParent.set(commit, [parents[nth]]);
        commit.flags |= Flag.Unchanged;
        return;
      }
    }
    // Following first parents, git still lets a relevant second parent outrank an excluded first one.
    const outranked = compared < parents.length && isRelevant(parents[1]);
    if (!differsFromRelevant && (outranked || !differsFromOther)) commit.flags |= Flag.Unchanged;
  }

  private parentsOf(commit: CommitNode): readonly CommitNode[] {
    return (this.rules.differs && this.soleParent.get(commit)) ?? commit.parents;
  }

  private enqueue(commit: CommitNode): void {
    if (commit.flags & Flag.Queued) return;
    commit.flags |= Flag.Queued;
    if (!(commit.flags & Flag.Excluded)) {
      commit.flags |= Flag.Counted;
      this.wantedInQueue++;
    }
    this.queue.push(commit, commit.time);
  }

  private enqueueExcluded(commit: CommitNode): void {
    this.exclude(commit);
    try {
      this.ancestry.load(commit);
    } catch (error) {
      // History that is not wanted need not be there.
      if (error instanceof PacklensError && error.code === 'NOT_FOUND') return;
      throw error;
    }
    this.excludeAncestors(commit);
    this.enqueue(commit);
  }

  /** Reaches only as far as commits are loaded. The queue carries the mark further. */
  private excludeAncestors(commit: CommitNode): void {
    const pending = [commit];
    for (let next; (next = pending.pop());) {
      for (const parent of this.parentsOf(next)) {
        if (!(parent.flags & Flag.Excluded)) pending.push(parent);
        this.exclude(parent);
      }
    }
  }

  private exclude(commit: CommitNode): void {
    commit.flags |= Flag.Excluded;
    this.uncount(commit);
  }

  private uncount(commit: CommitNode): void {
    if (commit.flags & Flag.Counted) this.wantedInQueue--;
    commit.flags &= ~Flag.Counted;
  }
}

function isRelevant(commit: CommitNode): boolean {
  return (commit.flags & (Flag.Excluded | Flag.Bottom)) !== Flag.Excluded;
}
