/**
 * Commits, newest first, and in the order they were added where times are equal. Every walk of
 * git's takes its order from such a queue.
 */
export class CommitQueue<T> {
  // A binary heap in three arrays, so that a comparison follows no pointer. It calls no helper, because
  // a short walk is over before V8 would inline them.
  private readonly items: T[] = [];
  private readonly keys: number[] = [];
  private readonly turns: number[] = [];
  private size = 0;
  private nextTurn = 0;
  /** `pop` leaves the top place empty, since the next commit to come is a parent, and often belongs there. */
  private isTopTaken = false;

  /** Adds `item`, whose committer time is `time`. */
  push(item: T, time: number): void {
    const { items, keys, turns } = this;
    const key = timeOrder(time);
    if (this.isTopTaken) return this.fillTop(item, key, this.nextTurn++);
    let at = this.size++;
    // The newcomer loses every tie, so only a later time moves it up.
    for (let above; at > 0 && keys[(above = (at - 1) >> 1)] < key; at = above) {
      items[at] = items[above];
      keys[at] = keys[above];
      turns[at] = turns[above];
    }
    items[at] = item;
    keys[at] = key;
    turns[at] = this.nextTurn++;
  }

  pop(): T | undefined {
    const first = this.peek();
    this.isTopTaken = this.size > 0;
    return first;
  }

  holdsOnly(item: T): boolean {
    return this.peek() === item && this.size === 1;
  }

  peek(): T | undefined {
    if (this.isTopTaken) {
      const last = --this.size;
      this.fillTop(this.items[last], this.keys[last], this.turns[last]);
    }
    return this.size > 0 ? this.items[0] : undefined;
  }

  private fillTop(item: T, key: number, turn: number): void {
    const { items, keys, turns, size } = this;
    let at = 0;
    for (let below = 1; below < size; below = 2 * at + 1) {
      const right = below + 1 < size ? below + 1 : below;
      const rightIsEarlier = turns[below] - turns[right];
      if ((keys[right] - keys[below] || rightIsEarlier) > 0) below = right;
      const belowIsEarlier = turn - turns[below];
      if ((keys[below] - key || belowIsEarlier) < 0) break;
      items[at] = items[below];
      keys[at] = keys[below];
      turns[at] = turns[below];
      at = below;
    }
    items[at] = item;
    keys[at] = key;
    turns[at] = turn;
    this.isTopTaken = false;
  }
}

/**
 * A number that orders as git orders `time`. git's times are unsigned 64-bit integers, so one before
 * 1970 wraps round and counts as very late. Doubles up there are 2048 apart.
 */
export function timeOrder(time: number): number {
  return time < 0 ? 2 ** 64 + time * 2048 : time;
}
