// Which commits are ancestors of which. Dates only order the work here: a wrong clock cannot change an answer.
import { CommitQueue, timeOrder } from '../../objects/commit-queue';
import type { Ancestry } from './ancestry';
import { Marks } from './marks';

const enum Mark {
  FromLeft = 1,
  FromRight = 2,
  FromBoth = 3,
  /** It lies below a common ancestor, so it can be no merge base. */
  Stale = 4,
  Queued = 8,
  Common = 16,
}

/** What `git merge-base --all` prints: the common ancestors that no other reaches, newest first. */
export function mergeBases(ancestry: Ancestry, left: number, right: number): number[] {
  const marks = new Marks();
  const timeOf = (commit: number): number => timeOrder(ancestry.table.times[commit]);
  const bases = [...commonAncestors(ancestry, marks, left, [right])]
    .filter((commit) => !(marks.of(commit) & Mark.Stale))
    .sort((a, b) => timeOf(b) - timeOf(a));
  // After a wrong clock, the marks may have stopped short of a base that lies below another.
  return bases.filter(
    (base) =>
      !isReached(
        ancestry,
        base,
        bases.filter((other) => other !== base),
      ),
  );
}

/** Whether `commit` is one of `tips`, or an ancestor of one. */
export function isReached(ancestry: Ancestry, commit: number, tips: readonly number[]): boolean {
  if (tips.length === 0) return false;
  const marks = new Marks();
  const leadsOn = (other: number): boolean => ancestry.mayReach(other, ancestry.generationOf(commit));
  const common = commonAncestors(ancestry, marks, commit, tips, leadsOn);
  while (!(marks.of(commit) & Mark.FromRight) && !common.next().done);
  return (marks.of(commit) & Mark.FromRight) !== 0;
}

/** Carries each side's mark down, until all that is left lies below a commit that has both. Yields those. */
function* commonAncestors(
  ancestry: Ancestry,
  marks: Marks,
  left: number,
  rights: readonly number[],
  leadsOn?: (commit: number) => boolean,
): Generator<number> {
  const { table } = ancestry;
  const queue = new CommitQueue<number>();
  let freshInQueue = 0;
  const isFresh = (bits: number): number => Number((bits & (Mark.Queued | Mark.Stale)) === Mark.Queued);
  const mark = (commit: number, bits: number): void => {
    const old = marks.of(commit);
    if ((old & bits) === bits) return;
    ancestry.load(commit);
    ancestry.release(commit);
    marks.set(commit, old | bits | Mark.Queued);
    freshInQueue += isFresh(marks.of(commit)) - isFresh(old);
    if (!(old & Mark.Queued)) queue.push(commit, table.times[commit]);
  };

  mark(left, Mark.FromLeft);
  for (const right of rights) mark(right, Mark.FromRight);
  while (freshInQueue > 0) {
    const commit = queue.pop() as number;
    const own = marks.of(commit);
    freshInQueue -= isFresh(own);
    let bits = own & (Mark.FromBoth | Mark.Stale);
    const isCommon = bits === Mark.FromBoth;
    marks.set(commit, (own & ~Mark.Queued) | (isCommon ? Mark.Common : 0));
    if (isCommon) bits |= Mark.Stale;
    if (isCommon && !(own & Mark.Common)) yield commit;
    if (leadsOn && !leadsOn(commit)) continue;
    for (let nth = 0; nth < table.parentCount(commit); nth++) mark(table.parent(commit, nth), bits);
  }
}

/** For each of `commits`, whether it is `tip` or one of its ancestors. */
export function reachableFrom(ancestry: Ancestry, tip: number, commits: readonly number[]): boolean[] {
  const missing = new Set(commits);
  for (const commit of descend(ancestry, [tip], commits, () => true)) {
    if (missing.delete(commit) && missing.size === 0) break;
  }
  return commits.map((commit) => !missing.has(commit));
}

/** For each of `commits`, whether it is one of `targets` or descends from one. */
export function reaching(
  ancestry: Ancestry,
  targets: readonly number[],
  commits: readonly number[],
): boolean[] {
  const { table } = ancestry;
  const found = new Set(targets);
  // The children of each commit, as linked lists: an edge is a child and the place of the edge before it.
  const lastEdges = new Marks();
  const edges = [0, 0];
  for (const commit of descend(ancestry, commits, targets, (other) => !found.has(other))) {
    for (let nth = 0; nth < table.parentCount(commit); nth++) {
      const parent = table.parent(commit, nth);
      lastEdges.set(parent, edges.push(commit, lastEdges.of(parent)) - 2);
    }
  }
  // A set's iterator also visits what is added meanwhile.
  for (const commit of found)
    for (let at = lastEdges.of(commit); at > 0; at = edges[at + 1]) found.add(edges[at]);
  return commits.map((commit) => found.has(commit));
}

/** Yields `tips` and their ancestors, newest first, as far as they may lead to one of `goals`. */
function* descend(
  ancestry: Ancestry,
  tips: readonly number[],
  goals: readonly number[],
  leadsOn: (commit: number) => boolean,
): Generator<number> {
  const { table } = ancestry;
  const met = new Marks();
  const queue = new CommitQueue<number>();
  const meet = (commit: number): void => {
    if (met.of(commit)) return;
    met.set(commit, 1);
    ancestry.load(commit);
    ancestry.release(commit);
    queue.push(commit, table.times[commit]);
  };

  if (goals.length > 0) tips.forEach(meet);
  let lowest: number | undefined;
  for (let commit; (commit = queue.pop()) !== undefined;) {
    yield commit;
    if (ancestry.usesGraph)
      lowest ??= goals.reduce((low, goal) => Math.min(low, ancestry.generationOf(goal)), Infinity);
    if (!leadsOn(commit) || !ancestry.mayReach(commit, lowest ?? 0)) continue;
    for (let nth = 0; nth < table.parentCount(commit); nth++) meet(table.parent(commit, nth));
  }
}
