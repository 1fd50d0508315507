import { compareIds } from '../object-id';
import { Mode, TreeCursor } from '../objects/tree';
import { CachedTree, type TreeCache } from './tree-cache';

/** Below this many bytes, a loop beats a call into `Buffer.compare`. */
const SHORT_RUN = 64;
/** The bytes from one mark to the next, roughly. */
const MARK_SPACING = 256;
const NO_TREE = new CachedTree(Buffer.alloc(0));

/**
 * Steps through the entries at which two trees differ. A file and a folder of one name are separate
 * entries, as they sort apart, so each step is about folders alone or about none.
 */
export class TreePair {
  /** The current entry on each side that has it. */
  before: TreeCursor | undefined;
  after: TreeCursor | undefined;
  /** Whether a cursor rests on an entry that has not had its turn. */
  private leftWaits = false;
  private rightWaits = false;
  private readonly left: TreeCursor;
  private readonly right: TreeCursor;
  private readonly rightMarks: readonly number[];
  private nextMark = 0;
  /** The marks of the left tree, if this pair is the first to find them. */
  private readonly leftMarks: number[] | undefined;

  /** A side with no id is empty. The trees lie below `depth` others. */
  constructor(trees: TreeCache, beforeId: string | undefined, afterId: string | undefined, depth: number) {
    const before = beforeId === undefined ? NO_TREE : trees.getAtDepth(beforeId, depth);
    const after = afterId === undefined ? NO_TREE : trees.getAtDepth(afterId, depth);
    this.left = new TreeCursor(beforeId ?? '', before.data);
    this.right = new TreeCursor(afterId ?? '', after.data);
    this.rightMarks = after.marks ?? [];
    this.leftMarks = before.marks || before === NO_TREE ? undefined : (before.marks = []);
  }

  next(): boolean {
    const { left, right } = this;
    for (;;) {
      if (!this.leftWaits && !this.rightWaits) this.skipEqualEntries();
      const hasLeft = this.leftWaits || left.next();
      const hasRight = this.rightWaits || right.next();
      if (!hasLeft && !hasRight) return false;

      const order = hasLeft && hasRight ? left.compare(right) : hasLeft ? -1 : 1;
      this.leftWaits = hasLeft && order > 0;
      this.rightWaits = hasRight && order < 0;
      if (order === 0 && left.mode === right.mode && sameId(left, right)) continue;
      this.before = order <= 0 ? left : undefined;
      this.after = order >= 0 ? right : undefined;
      return true;
    }
  }

  /** The current name, as a byte string. */
  name(): string {
    return (this.after ?? (this.before as TreeCursor)).name();
  }

  isFolder(): boolean {
    return (this.after ?? (this.before as TreeCursor)).mode === Mode.Tree;
  }

  /**
   * Successive versions of a tree are mostly the same bytes, which need not be parsed. But an id may hold
   * any byte, so entries can be told apart only from a known start. A walk back through history therefore
   * hands such marks on from each tree to the one before it, and scans only from the last mark in a run.
   */
  private skipEqualEntries(): void {
    const { left, right, rightMarks } = this;
    const { data, idLength } = right;
    const shift = left.end - right.end;
    const limit = right.end + equalBytes(data, right.end, left.data, left.end);
    let end = right.end;
    for (; this.nextMark < rightMarks.length && rightMarks[this.nextMark] <= limit; this.nextMark++) {
      if (rightMarks[this.nextMark] > end) this.markLeft((end = rightMarks[this.nextMark]) + shift);
    }
    if (limit === data.length && limit + shift === left.data.length) end = limit;
    for (let at = end; ; this.markLeft((end = at) + shift)) {
      while (at < limit && data[at] !== 0) at++;
      at += 1 + idLength;
      if (at > limit) break;
    }
    right.end = end;
    left.end = end + shift;
  }

  private markLeft(start: number): void {
    const marks = this.leftMarks;
    if (marks && start >= (marks.length > 0 ? marks[marks.length - 1] : 0) + MARK_SPACING) marks.push(start);
  }
}

function sameId(a: TreeCursor, b: TreeCursor): boolean {
  return compareIds(a.data, a.nameEnd + 1, b.data, b.nameEnd + 1, a.idLength) === 0;
}

/** How many bytes are equal from `a[aAt]` and `b[bAt]` on. */
function equalBytes(a: Buffer, aAt: number, b: Buffer, bAt: number): number {
  const length = Math.min(a.length - aAt, b.length - bAt);
  let low = 0;
  while (low < length && low < SHORT_RUN && a[aAt + low] === b[bAt + low]) low++;
  if (low < SHORT_RUN) return low;

  // The first difference lies in low..high. The first probe takes all: often there is none.
  for (let high = length, probe = length; high - low > SHORT_RUN; probe = low + ((high - low) >> 1)) {
    if (a.compare(b, bAt + low, bAt + probe, aAt + low, aAt + probe) === 0) low = probe;
    else high = probe;
  }
  while (low < length && a[aAt + low] === b[bAt + low]) low++;
  return low;
}
