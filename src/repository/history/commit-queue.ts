/**
 * Commits, newest first, and in the order they were added where times are equal. Every walk of
 * git's takes its order from such a queue.
 */
export class CommitQueue<T> {
  // A binary heap in three arrays, so that a comparison follows no pointer.
  private readonly items: T[] = [];
  private readonly keys: number[] = [];
  private readonly turns: number[] = [];
  private nextTurn = 0;

  /** Adds `item`, whose committer time is `time`. */
  push(item: T, time: number): void {
    const key = timeOrder(time);
    let at = this.items.length;
    // The newcomer loses every tie, so only a later time moves it up.
    for (let above; at > 0 && this.keys[(above = (at - 1) >> 1)] < key; at = above) this.move(above, at);
    this.place(at, item, key, this.nextTurn++);
  }

  pop(): T | undefined {
    const { items, keys, turns } = this;
    if (items.length === 0) return undefined;
    const first = items[0];
    const item = items.pop() as T;
    const key = keys.pop() as number;
    const turn = turns.pop() as number;
    if (items.length === 0) return first;

    let at = 0;
    for (let below = 1; below < items.length; below = 2 * at + 1) {
      if (below + 1 < items.length && this.precedes(below + 1, keys[below], turns[below])) below++;
      if (!this.precedes(below, key, turn)) break;
      this.move(below, at);
      at = below;
    }
    this.place(at, item, key, turn);
    return first;
  }

  peek(): T | undefined {
    return this.items.at(0);
  }

  private precedes(at: number, key: number, turn: number): boolean {
    return this.keys[at] > key || (this.keys[at] === key && this.turns[at] < turn);
  }

  private move(from: number, to: number): void {
    this.place(to, this.items[from], this.keys[from], this.turns[from]);
  }

  private place(at: number, item: T, key: number, turn: number): void {
    this.items[at] = item;
    this.keys[at] = key;
    this.turns[at] = turn;
  }
}

/**
 * A number that orders as git orders `time`. git's times are unsigned 64-bit integers, so one before
 * 1970 wraps round and counts as very late. Doubles up there are 2048 apart.
 */
export function timeOrder(time: number): number {
  return time < 0 ? 2 ** 64 + time * 2048 : time;
}
