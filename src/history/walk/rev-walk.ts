import { PacklensError } from '../../errors';
import type { Ancestry } from '../ancestry/ancestry';
import { CommitQueue, timeOrder } from '../../objects/commit-queue';
import type { CommitTable } from '../ancestry/commit-table';
import type { LogOptions } from '../types';
import { GraphWalk } from './graph-walk';
import { sortTopologically } from './order';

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

export interface Start {
  commit: number;
  excluded: boolean;
}

export interface WalkRules extends Pick<
  LogOptions,
  'firstParent' | 'order' | 'reverse' | 'maxCount' | 'merges'
> {
  /** In seconds since 1970. */
  since?: number;
  until?: number;
  /** Limits the walk to paths: whether they differ from parent `nth`, or for a root whether it has any. */
  differs?: (commit: number, nth: number) => boolean;
}

/** Whether the walk must reach its end before it can give out the first commit. */
export function settlesFirst(rules: WalkRules, starts: readonly { excluded: boolean }[]): boolean {
  return rules.order !== undefined || starts.some((start) => start.excluded);
}

/** Commits in the order of `git rev-list`, with its default history simplification. */
export class RevWalk {
  private readonly table: CommitTable;
  private readonly queue = new CommitQueue<number>();
  private wantedInQueue = 0;
  private readonly firstParent: boolean;
  private readonly since: number;
  private readonly until: number;
  private readonly settles: boolean;
  /** How many more commits `maxCount` allows. */
  private left: number;
  /** If it `settles`, all that it met, last commit first. */
  private settled: number[] | undefined;
  private reversed: number[] | undefined;
  /** The only parent of the commit that it last took, or -1. */
  private continuation = -1;

  constructor(
    private readonly ancestry: Ancestry,
    starts: readonly Start[],
    private readonly rules: WalkRules,
  ) {
    this.table = ancestry.table;
    this.firstParent = rules.firstParent ?? false;
    this.since = rules.since ?? -Infinity;
    this.until = rules.until ?? Infinity;
    this.left = rules.maxCount ?? Infinity;
    this.settles = settlesFirst(rules, starts);
    if (rules.differs && this.mayPass) ancestry.ahead.allowPassing();
    const commits = starts.map((start) => start.commit);
    for (const commit of commits) ancestry.load(commit);
    const bottoms = commits.filter((_, i) => starts[i].excluded);
    for (const bottom of bottoms) this.table.flags[bottom] |= Flag.Excluded | Flag.Bottom;
    for (const bottom of bottoms) this.excludeAncestors(bottom);
    for (const commit of commits) this.enqueue(commit);
  }

  /** Whether further steps read next to no objects. */
  get isCheap(): boolean {
    return (this.settled ?? this.reversed) !== undefined || (this.ancestry.usesGraph && !this.rules.differs);
  }

  /** Whether a commit that changes none of the paths of interest has no say in what else is shown. */
  get mayPass(): boolean {
    const { since, until, merges } = this.rules;
    return !this.settles && (since ?? until ?? merges) === undefined;
  }

  /** Whether its next step passes over commits that changed none of the paths of interest. */
  get isAboutToPass(): boolean {
    return this.onward() !== undefined;
  }

  /** Ends this walk and gives a quicker one for the rest, if there can be one by now. */
  handOver(): GraphWalk | undefined {
    const { ancestry, rules, queue } = this;
    if (!ancestry.usesGraph || this.settles || rules.differs || rules.reverse) return undefined;
    if ((rules.maxCount ?? rules.since ?? rules.until ?? rules.merges) !== undefined) return undefined;
    const met = [...Array(this.table.count).keys()].filter((commit) => this.has(commit, Flag.Queued));
    const waiting: number[] = [];
    for (let commit; (commit = queue.pop()) !== undefined;) waiting.push(commit);
    return new GraphWalk(ancestry, this.firstParent, met, waiting);
  }

  next(): number | undefined {
    if (!this.rules.reverse) return this.nextShown();
    if (!this.reversed) {
      const all: number[] = [];
      for (let commit; (commit = this.nextShown()) !== undefined; this.ancestry.release(commit))
        all.push(commit);
      this.reversed = all;
    }
    return this.reversed.pop();
  }

  private nextShown(): number | undefined {
    if (this.left-- <= 0) return undefined;
    if (this.settles) this.settled ??= this.settle().reverse();
    for (;;) {
      const commit = this.settled ? this.settled.pop() : this.step();
      if (commit === undefined || this.shows(commit)) return commit;
      this.ancestry.release(commit);
    }
  }

  private shows(commit: number): boolean {
    const { merges } = this.rules;
    if (this.has(commit, Flag.Excluded | Flag.Unchanged) || this.timeOf(commit) > this.until) return false;
    return merges === undefined || merges === this.table.parentCount(commit) > 1;
  }

  private timeOf(commit: number): number {
    return timeOrder(this.table.times[commit]);
  }

  /** A commit may turn out to be excluded long after it was met, so none can be given out before the end. */
  private settle(): number[] {
    const met: number[] = [];
    let lastTime = Infinity;
    for (let slop = SLOP, commit; slop > 0 && (commit = this.step()) !== undefined;) {
      if (this.has(commit, Flag.Excluded)) {
        const following = this.queue.peek();
        const open =
          this.wantedInQueue > 0 || (following !== undefined && this.timeOf(following) >= lastTime);
        slop = open ? SLOP : slop - 1;
      } else if (this.timeOf(commit) <= this.until) {
        lastTime = this.timeOf(commit);
        met.push(commit);
      }
      this.ancestry.release(commit);
    }
    return this.rules.order ? sortTopologically(this.ancestry, met, this.rules.order) : met;
  }

  /** Only where one line is all that is left can the times of the commits on it make no difference to the order. */
  private onward(): number | undefined {
    const { queue, continuation, ancestry } = this;
    return queue.holdsOnly(continuation) ? ancestry.ahead.verdicts.onward(continuation) : undefined;
  }

  /** Takes the newest commit from the queue, and puts its parents there. */
  private step(): number | undefined {
    const { table, rules } = this;
    for (let onward; (onward = this.onward()) !== undefined; this.continuation = onward) {
      this.uncount(this.queue.pop() as number);
      this.ancestry.load(onward);
      this.enqueue(onward);
    }
    const commit = this.queue.pop();
    if (commit === undefined) return undefined;
    this.uncount(commit);
    if (this.timeOf(commit) < this.since) {
      this.exclude(commit);
      // Only a walk that settles lets an old commit hide its ancestors from other lines too.
      if (!this.settles) return commit;
    }
    if (this.has(commit, Flag.Excluded)) {
      for (let nth = 0; nth < table.parentCount(commit); nth++)
        this.enqueueExcluded(table.parent(commit, nth));
      return commit;
    }
    if (rules.differs) this.simplify(commit, rules.differs);
    this.continuation = table.parentCount(commit) === 1 ? table.parent(commit, 0) : -1;
    for (let nth = 0, count = table.parentsToFollow(commit, this.firstParent); nth < count; nth++) {
      const parent = table.parent(commit, nth);
      this.ancestry.load(parent);
      this.enqueue(parent);
    }
    return commit;
  }

  /**
   * A commit that has the paths as one of its parents has them is hidden, and loses its other parents.
   * Excluded parents, but for the tips, count only where there are no others.
   */
  private simplify(commit: number, differs: NonNullable<WalkRules['differs']>): void {
    const { table } = this;
    const count = table.parentCount(commit);
    const compared = table.parentsToFollow(commit, this.firstParent);
    let differsFromRelevant = false;
    let differsFromOther = count === 0 && differs(commit, 0);
    for (let nth = 0; nth < compared; nth++) {
      const parent = table.parent(commit, nth);
      const relevant = this.isRelevant(parent);
      if (differs(commit, nth)) {
        if (relevant) differsFromRelevant = true;
        else differsFromOther = true;
      } else if (relevant) {
        if (count > 1) table.setParents(commit, [parent]);
        table.flags[commit] |= Flag.Unchanged;
        return;
      }
    }
    // Following first parents, git still lets a relevant second parent outrank an excluded first one.
    const outranked = compared < count && this.isRelevant(table.parent(commit, 1));
    if (!differsFromRelevant && (outranked || !differsFromOther)) table.flags[commit] |= Flag.Unchanged;
  }

  private enqueue(commit: number): void {
    if (this.has(commit, Flag.Queued)) return;
    const isWanted = !this.has(commit, Flag.Excluded);
    this.table.flags[commit] |= isWanted ? Flag.Queued | Flag.Counted : Flag.Queued;
    if (isWanted) this.wantedInQueue++;
    this.queue.push(commit, this.table.times[commit]);
  }

  private enqueueExcluded(commit: number): void {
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
  private excludeAncestors(commit: number): void {
    const pending = [commit];
    for (let next; (next = pending.pop()) !== undefined;) {
      for (let nth = 0; nth < this.table.parentCount(next); nth++) {
        const parent = this.table.parent(next, nth);
        if (!this.has(parent, Flag.Excluded)) pending.push(parent);
        this.exclude(parent);
      }
    }
  }

  private exclude(commit: number): void {
    this.table.flags[commit] |= Flag.Excluded;
    this.uncount(commit);
  }

  private uncount(commit: number): void {
    if (this.has(commit, Flag.Counted)) this.wantedInQueue--;
    this.table.flags[commit] &= ~Flag.Counted;
  }

  private isRelevant(commit: number): boolean {
    return this.has(commit, Flag.Bottom) || !this.has(commit, Flag.Excluded);
  }

  private has(commit: number, flags: number): boolean {
    return (this.table.flags[commit] & flags) !== 0;
  }
}
