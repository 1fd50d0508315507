// A pool with no threads: a list runs on the caller's thread, at once or else in turns of the event loop.
import { closedPool, type Pool } from '../backend';
import type { OpList } from '../ops';
import { isTurnSpent, nextTurn } from '../turns';
import { Block } from './contents';
import { List } from './list';
import { inflateLater } from './plain/inflate-later';
import type { Regions } from './regions';

type Lists = Map<OpList, List>;

function abandon(lists: Lists): void {
  for (const list of lists.values()) list.letGo();
  lists.clear();
}

let dropped: FinalizationRegistry<Lists> | undefined;

export class PortablePool implements Pool {
  private readonly lists: Lists = new Map();
  private readonly nothing = new Block(0, Buffer.alloc(0));
  private readonly wakers = new Set<() => void>();
  private isClosed = false;
  /** Whether its user last waited by blocking, and so loses nothing if lists run as they come. */
  private isBlocking = false;

  constructor(private readonly regions: Regions) {
    (dropped ??= new FinalizationRegistry(abandon)).register(this, this.lists, this);
  }

  submit(ops: OpList): void {
    if (this.isClosed) throw closedPool();
    const list = new List(this.regions, ops, this.nothing);
    this.lists.set(ops, list);
    // The pieces that planning has just peeked at are still cached now, and may not be later.
    if (this.isBlocking) list.finish();
    else list.hold();
  }

  whenDone(ops: OpList): Promise<void> {
    this.isBlocking = false;
    return new Promise((resolve, reject) => {
      this.wakers.add(resolve);
      this.runInTurns(ops)
        .then(resolve, reject)
        .finally(() => this.wakers.delete(resolve));
    });
  }

  finish(ops: OpList): number {
    const list = this.lists.get(ops);
    if (!list) throw closedPool();
    this.lists.delete(ops);
    this.isBlocking ||= !list.isDone;
    try {
      return list.finish();
    } finally {
      list.letGo();
    }
  }

  close(): void {
    this.isClosed = true;
    dropped?.unregister(this);
    abandon(this.lists);
    for (const wake of this.wakers) wake();
  }

  private async runInTurns(ops: OpList): Promise<void> {
    const list = this.lists.get(ops);
    if (!list) return;
    // After any wait the list may be finished or abandoned, and its memory another's.
    const isWanted = (): boolean => this.lists.get(ops) === list;
    while (isWanted() && !list.isDone) {
      if (isTurnSpent()) await nextTurn();
      if (!isWanted() || list.runInWasm(true)) continue;
      list.pin();
      const work = list.runInJavaScript();
      for (let state = work.next(); !state.done;) {
        const answer = state.value ? await inflateLater(state.value, isWanted) : 0;
        if (isTurnSpent()) await nextTurn();
        if (!isWanted()) return;
        state = work.next(answer);
      }
    }
  }
}
