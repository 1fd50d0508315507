import { DiffReader, PairFlag } from '../../store/bulk/history/diff-reader';
import { diffTrees } from '../../trees/diff-trees';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import type { PathSet } from '../paths/path-set';
import type { Walks } from '../walks';
import { DiffRun } from './diff-run';

/** A caller who has taken this many commits probably wants many more. */
const COMMITS_BEFORE_RUNS = 4;
/** Runs double in length from the one to the other. */
const FIRST_RUN = 16;
const LONGEST_RUN = 512;
/** More threads than this would only wait for the one that makes the objects. */
const MAX_RUNS = 3;

export interface CommitSource {
  next(): number | undefined;
}

export interface DiffsWanted {
  limit: PathSet | undefined;
  /** Of a commit that is no merge: its changes within the limit, or the files that it adds anywhere. */
  plain: 'changes' | 'all additions';
  /** Of a merge: nothing, the same as of others by its first parent, or what it adds to each within the limit. */
  merges: 'none' | 'first' | 'additions';
}

/** The commits of a walk, each with how it differs from its parents. The walk runs ahead of the caller. */
export class CommitDiffs {
  private readonly plainFlags: number;
  private readonly mergeFlags: number;
  private commit = 0;
  private taken = 0;
  /** The run that holds `commit`, at `index`, and then those that follow it. */
  private readonly runs: DiffRun[] = [];
  private index = 0;
  private runLength = FIRST_RUN;
  private hasNewLimit = true;
  /** Why the walk has ended. An error is thrown only once the caller has had all before it. */
  private ending: { error: unknown } | 'done' | undefined;

  constructor(
    private readonly walks: Walks,
    private readonly ancestry: Ancestry,
    private readonly commits: CommitSource,
    private readonly wanted: DiffsWanted,
  ) {
    this.plainFlags = wanted.plain === 'changes' ? 0 : PairFlag.AdditionsOnly | PairFlag.Unlimited;
    this.mergeFlags = { none: PairFlag.Skipped, first: this.plainFlags, additions: PairFlag.AdditionsOnly }[
      wanted.merges
    ];
  }

  next(): number | undefined {
    const { runs } = this;
    if (this.taken++ === COMMITS_BEFORE_RUNS) this.openRuns();
    else if (runs.length > 0 && ++this.index >= runs[0].commits.length) this.turnRuns();
    const commit = runs.length > 0 ? runs[0].commits.at(this.index) : this.commits.next();
    if (commit === undefined && typeof this.ending === 'object') throw this.ending.error;
    this.commit = commit ?? 0;
    return commit;
  }

  /** Those of the commit that `next` last gave, from parent number `nth`. Paths are byte strings. */
  changes(nth: number): TreeChange[] {
    const { ancestry, commit, runs } = this;
    const flags = this.flagsFor(commit);
    if (flags === PairFlag.Skipped) return [];
    const ready = runs.length > 0 ? runs[0].changes(this.index, nth) : undefined;
    if (ready) return ready;
    const before = ancestry.parentTreeOf(commit, nth);
    const limit = flags & PairFlag.Unlimited ? undefined : this.wanted.limit?.root;
    const changes = [...diffTrees(this.walks.trees, before, ancestry.treeOf(commit), limit)];
    return flags & PairFlag.AdditionsOnly ? changes.filter((change) => !change.before) : changes;
  }

  /** Call it after adding a path to the limit. What was compared ahead is lost, so runs start short again. */
  limitWidened(): void {
    this.hasNewLimit = true;
    this.runLength = FIRST_RUN;
    for (const run of this.runs) run.spoil();
  }

  /** Call it after removing a path from the limit. Changes to that path may still come for a while. */
  limitNarrowed(): void {
    this.hasNewLimit = true;
  }

  private openRuns(): void {
    const lanes = this.ancestry.ahead.openLanes();
    const renewLimit = (): void => {
      if (this.wanted.limit && this.hasNewLimit) lanes?.setLimit(this.wanted.limit.root);
      this.hasNewLimit = false;
    };
    while (lanes?.isOpen && !this.ending && this.runs.length < Math.min(lanes.threads, MAX_RUNS)) {
      const reader = DiffReader.open(lanes);
      if (!reader) break;
      this.runs.push(this.fill(new DiffRun(this.ancestry, lanes, reader, renewLimit)));
    }
    if (this.runs.length === 0) lanes?.close();
  }

  private turnRuns(): void {
    this.runs.push(this.fill(this.runs.shift() as DiffRun));
    this.index = 0;
  }

  private fill(run: DiffRun): DiffRun {
    run.clear();
    try {
      for (let left = this.runLength; left > 0 && !this.ending; left--) {
        const commit = this.commits.next();
        if (commit === undefined) this.ending = 'done';
        else this.add(run, commit);
      }
    } catch (error) {
      this.ending = { error };
    }
    this.runLength = Math.min(2 * this.runLength, LONGEST_RUN);
    run.submit();
    return run;
  }

  private add(run: DiffRun, commit: number): void {
    const flags = this.flagsFor(commit);
    const parents = this.ancestry.table.parentCount(commit);
    run.add(commit, flags === PairFlag.Skipped ? 0 : flags === PairFlag.AdditionsOnly ? parents : 1, flags);
  }

  private flagsFor(commit: number): number {
    return this.ancestry.table.parentCount(commit) > 1 ? this.mergeFlags : this.plainFlags;
  }
}
