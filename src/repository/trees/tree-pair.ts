import { compareIds } from '../../object-id';
import { Mode, type TreeCursor } from '../../objects/tree';

/** Below this many bytes, a loop beats a call into `Buffer.compare`. */
const SHORT_RUN = 64;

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

  constructor(
    private readonly left: TreeCursor,
    private readonly right: TreeCursor,
  ) {}

  next(): boolean {
    const { left, right } = this;
    for (;;) {
      if (!this.leftWaits && !this.rightWaits) skipEqualEntries(left, right);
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
}

function sameId(a: TreeCursor, b: TreeCursor): boolean {
  return compareIds(a.data, a.nameEnd + 1, b.data, b.nameEnd + 1, a.idLength) === 0;
}

/** Successive versions of a tree are mostly the same bytes, which need not be parsed on either side. */
function skipEqualEntries(a: TreeCursor, b: TreeCursor): void {
  const { data, idLength, end: start } = a;
  const limit = start + equalBytes(data, start, b.data, b.end);
  let end = start;
  if (limit === data.length && limit - start === b.data.length - b.end) {
    end = limit;
  } else {
    // An id may hold any byte, so entries can be told apart only from the front.
    for (let at = start; ; end = at) {
      while (at < limit && data[at] !== 0) at++;
      at += 1 + idLength;
      if (at > limit) break;
    }
  }
  a.end = end;
  b.end += end - start;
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
