import { CommitQueue } from '../../objects/commit-queue';
import type { Ancestry } from '../ancestry/ancestry';
import type { LogOptions } from '../types';

/** Puts each of `commits` after those of its children that are among them. */
export function sortTopologically(
  ancestry: Ancestry,
  commits: readonly number[],
  order: NonNullable<LogOptions['order']>,
): number[] {
  const { table } = ancestry;
  /** 0 for a commit that is not in the list, and else 1 more than its children that have yet to come. */
  const waitsFor = new Int32Array(table.count);
  for (const commit of commits) waitsFor[commit] = 1;
  for (const commit of commits) {
    for (let nth = 0; nth < table.parentCount(commit); nth++) {
      if (waitsFor[table.parent(commit, nth)] > 0) waitsFor[table.parent(commit, nth)]++;
    }
  }

  // With a key that only rises the queue is a stack, which finishes one line before it turns to the next.
  let pushes = 0;
  const keyOf = (commit: number): number =>
    order === 'topo' ? pushes++ : order === 'date' ? table.times[commit] : authorTime(ancestry, commit);
  const ready = new CommitQueue<number>();
  const tips = commits.filter((commit) => waitsFor[commit] === 1);
  for (const tip of order === 'topo' ? tips.reverse() : tips) ready.push(tip, keyOf(tip));

  const sorted: number[] = [];
  for (let commit; (commit = ready.pop()) !== undefined;) {
    for (let nth = 0; nth < table.parentCount(commit); nth++) {
      const parent = table.parent(commit, nth);
      if (waitsFor[parent] > 0 && --waitsFor[parent] === 1) ready.push(parent, keyOf(parent));
    }
    waitsFor[commit] = 0;
    sorted.push(commit);
  }
  return sorted;
}

/** git finds no date in one that is negative or has no zone. */
function authorTime(ancestry: Ancestry, commit: number): number {
  const { time, timezone } = ancestry.commitOf(commit).author;
  ancestry.release(commit);
  return timezone === '' ? 0 : Math.max(time, 0);
}
