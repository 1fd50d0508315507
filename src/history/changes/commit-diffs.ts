import { DiffReader, PairFlag } from '../../store/bulk/history/diff-reader';
import { diffTrees } from '../../trees/diff-trees';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import type { PathSet } from '../paths/path-set';
import type { RevWalk } from '../walk/rev-walk';
import type { Walks } from '../walks';
import { DiffBatch } from './diff-batch';

/** Comparing a commit's trees singly takes about as long as reading this many commits. */
const READS_PER_DIFF = 4;
/** Batches double in length from the one to the other. */
const FIRST_BATCH = 16;
const LONGEST_BATCH = 512;
/** More threads than this would only wait for the one that makes the objects. */
const MAX_BATCHES = 3;

export interface DiffsWanted {
  limit: PathSet | undefined;
  /** Of a commit that is no merge: its changes within the limit, or the files that it adds anywhere. */
  plain: 'changes' | 'all additions';
  /** Of a merge: nothing, the same as of others by its first parent, or what it adds to each within the limit. */
  merges: 'none' | 'first' | 'additions';
  /** If any commit may widen the limit, the walk passes over commits only once the caller has had all before them. */
  mayWiden?: boolean;
}

/** The commits of a walk, each with how it differs from its parents. The walk goes ahead of the caller. */
export class CommitDiffs {
  private readonly plainFlags: number;
  private readonly mergeFlags: number;
  private commit = 0;
  private taken = 0;
  /** The batch that holds `commit`, at `index`, and then those that follow it. */
  private readonly batches: DiffBatch[] = [];
  private index = 0;
  private batchLength = FIRST_BATCH;
  private hasNewLimit = true;
  /** Why the walk has ended. An error is thrown only once the caller has had all before it. */
  private ending: { error: unknown } | 'done' | undefined;

  constructor(
    private readonly walks: Walks,
    private readonly ancestry: Ancestry,
    private readonly commits: RevWalk,
    private readonly wanted: DiffsWanted,
  ) {
    this.plainFlags = wanted.plain === 'changes' ? 0 : PairFlag.AdditionsOnly | PairFlag.Unlimited;
    this.mergeFlags = { none: PairFlag.Skipped, first: this.plainFlags, additions: PairFlag.AdditionsOnly }[
      wanted.merges
    ];
  }

  next(): number | undefined {
    const { batches } = this;
    if (this.taken++ === this.ancestry.patience / READS_PER_DIFF) this.openBatches();
    else if (batches.length > 0 && ++this.index >= batches[0].commits.length) this.turnBatches();
    const commit = batches.length > 0 ? batches[0].commits.at(this.index) : this.commits.next();
    if (commit === undefined && typeof this.ending === 'object') throw this.ending.error;
    this.commit = commit ?? 0;
    return commit;
  }

  /** Those of the commit that `next` last gave, from parent number `nth`. Paths are byte strings. */
  changes(nth: number): TreeChange[] {
    const { ancestry, commit, batches } = this;
    const flags = this.flagsFor(commit);
    if (flags === PairFlag.Skipped) return [];
    const ready = batches.length > 0 ? batches[0].changes(this.index, nth) : undefined;
    if (ready) return ready;
    const before = ancestry.parentTreeOf(commit, nth);
    const limit = flags & PairFlag.Unlimited ? undefined : this.wanted.limit?.root;
    const changes = [...diffTrees(this.walks.trees, before, ancestry.treeOf(commit), limit)];
    return flags & PairFlag.AdditionsOnly ? changes.filter((change) => !change.before) : changes;
  }

  /** Call it after adding a path to the limit. What was compared ahead is lost, so batches start short again. */
  limitWidened(): void {
    this.hasNewLimit = true;
    this.batchLength = FIRST_BATCH;
    for (const batch of this.batches) batch.spoil();
  }

  /** Call it after removing a path from the limit. Changes to that path may still come for a while. */
  limitNarrowed(): void {
    this.hasNewLimit = true;
  }

  private openBatches(): void {
    const loop = this.ancestry.ahead.openLoop();
    const renewLimit = (): void => {
      if (this.wanted.limit && this.hasNewLimit) loop?.setLimit(this.wanted.limit.root);
      this.hasNewLimit = false;
    };
    while (loop?.isOpen && !this.ending && this.batches.length < Math.min(loop.threads, MAX_BATCHES)) {
      const reader = DiffReader.open(loop);
      if (!reader) break;
      this.batches.push(this.fill(new DiffBatch(this.ancestry, loop, reader, renewLimit)));
    }
    if (this.batches.length === 0) loop?.close();
  }

  private turnBatches(): void {
    const { batches } = this;
    for (let left = batches.length; left > 0; left--) {
      batches.push(this.fill(batches.shift() as DiffBatch));
      if (batches[0].commits.length > 0) break;
    }
    this.index = 0;
  }

  private fill(batch: DiffBatch): DiffBatch {
    batch.clear();
    try {
      for (let left = this.batchLength; left > 0 && !this.ending && !this.mustWait(batch); left--) {
        const commit = this.commits.next();
        if (commit === undefined) this.ending = 'done';
        else this.add(batch, commit);
      }
    } catch (error) {
      this.ending = { error };
    }
    this.batchLength = Math.min(2 * this.batchLength, LONGEST_BATCH);
    batch.submit();
    return batch;
  }

  private mustWait(filling: DiffBatch): boolean {
    if (!this.wanted.mayWiden || !this.commits.isAboutToPass) return false;
    return filling.commits.length > 0 || this.batches.some((batch) => batch.commits.length > 0);
  }

  private add(batch: DiffBatch, commit: number): void {
    const flags = this.flagsFor(commit);
    const parents = this.ancestry.table.parentCount(commit);
    batch.add(commit, flags === PairFlag.Skipped ? 0 : flags === PairFlag.AdditionsOnly ? parents : 1, flags);
  }

  private flagsFor(commit: number): number {
    return this.ancestry.table.parentCount(commit) > 1 ? this.mergeFlags : this.plainFlags;
  }
}
