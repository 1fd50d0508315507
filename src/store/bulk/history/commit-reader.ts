// Reads commits on another thread, from given ones back, in the order in which a walk by date will want them.
//
//   items    the 64-bit words to set aside for a bit for each object, then raw ids to begin with
//   record   the `CommitWord`s, the raw ids of the commit, its tree, its parents and perhaps
//            the commit to go on with, then its text
import type { Region } from '../../../backend/backend';
import { Op } from '../../../backend/ops';
import { Workspace, type HistoryLoop } from './history-loop';

const QUEUE_BYTES = 16 + (256 << 10);
const COMMIT_CACHE_BYTES = 512 << 10;
const TREE_CACHE_BYTES = 6 << 20;
const ANSWER_BYTES = 256 << 10;

export const enum CommitWord {
  /** Unsigned. */
  Time,
  ParentCount,
  /** The first parent that has the limit's paths unchanged. If none has, how many were compared. -1 if unknown. */
  FirstSame,
  /** How many commits after this one have no record, for `CommitFlag.Pass`. If any, an id follows the parents. */
  Passed,
  /**
   * The length of the text. With `CommitFlag.Text` that is the id in hex, and then the commit. With `EarlierParents`
   * it is the files that differ from the first parent, if they are few, as native/history/tree-diff.h lists names.
   */
  TextBytes,
  Ids,
}

export const enum CommitFlag {
  FirstParent = 1,
  Text = 2,
  /** With a limit, it follows not only the first parent that has the paths unchanged, but those before it too. */
  EarlierParents = 4,
  /** With a limit, it still follows every parent, and compares only in order to pass commits. */
  EveryParent = 8,
  /** While one line of history is all that is left, it passes over commits that leave the limit's paths unchanged. */
  Pass = 16,
}

export class CommitReader {
  /** What `finish` last gave. It holds until the `submit` after the next one. */
  answer: Region;

  static open(loop: HistoryLoop, hasLimit: boolean): CommitReader | undefined {
    const bitWords = Math.ceil(loop.objectCount / 64);
    const memory = loop.allocate(
      QUEUE_BYTES + bitWords * 8 + (hasLimit ? TREE_CACHE_BYTES : COMMIT_CACHE_BYTES),
    );
    const [one, other] = [loop.allocate(ANSWER_BYTES), loop.allocate(ANSWER_BYTES)];
    if (memory && one && other) return new CommitReader(loop, new Workspace(memory), bitWords, one, other);
    loop.close();
    return undefined;
  }

  private constructor(
    readonly loop: HistoryLoop,
    private readonly workspace: Workspace,
    private readonly bitWords: number,
    answer: Region,
    private next: Region,
  ) {
    this.answer = answer;
  }

  get isBusy(): boolean {
    return this.workspace.answer !== undefined;
  }

  /** Starts on up to `count` more commits, and first on those whose raw ids are in `starts`. */
  submit(count: number, starts: Int32Array, flags: number): void {
    const items = new Int32Array(1 + starts.length);
    items[0] = this.bitWords;
    items.set(starts, 1);
    this.loop.submit(this.workspace, Op.ReadCommits, items, this.next, flags, count);
  }

  /** Forgets what it has read and what it was about to. */
  restart(): void {
    this.finish();
    this.workspace.isFresh = true;
  }

  /** Waits for them, and returns how many records `answer` has. */
  finish(): number {
    [this.answer, this.next] = [this.next, this.answer];
    return this.loop.finish(this.workspace);
  }
}
