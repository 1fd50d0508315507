import { PacklensError } from '../../errors';
import { typeOfMode } from '../../objects/tree';
import type { TreeItem } from '../../objects/types';
import { PairFlag, type DiffReader } from '../../store/bulk/history/diff-reader';
import { ANSWER_START, type HistoryLoop } from '../../store/bulk/history/history-loop';
import { changeOf } from '../../trees/diff-trees';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import { doubled } from '../ancestry/commit-table';

/** Some commits in a row, whose trees the store compares together on another thread. */
export class DiffBatch {
  readonly commits: number[] = [];
  /** For each commit, the number of its first pair of trees. */
  private readonly firstPairs: number[] = [];
  private pairs = new Int32Array(1024);
  private pairCount = 0;
  private readonly stride: number;
  /** The pairs that the reader has answered. While it is at work, the end is -1. */
  private start = 0;
  private end = 0;

  constructor(
    private readonly ancestry: Ancestry,
    private readonly loop: HistoryLoop,
    private readonly reader: DiffReader,
    private readonly beforeSubmit: () => void,
  ) {
    this.stride = 1 + 2 * ancestry.table.idWords;
  }

  clear(): void {
    this.commits.length = this.firstPairs.length = this.pairCount = this.start = this.end = 0;
  }

  /** Adds a commit, to be compared with that many of its parents. A root is compared with nothing. */
  add(commit: number, compared: number, flags: number): void {
    const { ancestry, stride } = this;
    const { table } = ancestry;
    this.commits.push(commit);
    this.firstPairs.push(this.pairCount);
    for (let nth = 0; nth < compared; nth++) {
      const at = this.pairCount++ * stride;
      if (at + stride > this.pairs.length) this.pairs = doubled(this.pairs);
      const hasParent = nth < table.parentCount(commit);
      try {
        if (hasParent) ancestry.copyTree(table.parent(commit, nth), this.pairs, at + 1);
        ancestry.copyTree(commit, this.pairs, at + 1 + table.idWords);
        this.pairs[at] = hasParent ? flags | PairFlag.HasBefore : flags;
      } catch (error) {
        // It fails again if the walk gets that far.
        if (!(error instanceof PacklensError)) throw error;
        this.pairs[at] = PairFlag.Skipped;
      }
    }
  }

  submit(from = 0): void {
    if (from === this.pairCount || !this.loop.isOpen) return;
    this.beforeSubmit();
    this.reader.submit(this.pairs.subarray(from * this.stride, this.pairCount * this.stride));
    this.start = from;
    this.end = -1;
  }

  /** Forgets what it has been answered. */
  spoil(): void {
    this.start = this.end = 0;
  }

  /** The changes of `commits[index]` from parent number `nth`, or `undefined` if the store gave up on them. */
  changes(index: number, nth: number): TreeChange[] | undefined {
    const pair = this.firstPairs[index] + nth;
    if (pair >= this.end) this.wait(pair);
    if (pair >= this.end || !this.loop.isOpen) return undefined;
    const { words } = this.reader;
    const at = words[ANSWER_START + pair - this.start];
    return at === 0 ? undefined : words[at] === 0 ? [] : this.decode(at);
  }

  private wait(pair: number): void {
    if (this.end < 0) this.end = this.start + this.reader.finish();
    if (pair < this.end) return;
    this.submit(pair);
    this.end = this.start + this.reader.finish();
  }

  private decode(record: number): TreeChange[] {
    const { words, bytes } = this.reader;
    const digits = this.ancestry.table.idWords * 8;
    const end = record + 2 + 3 * words[record];
    const text = bytes.toString('latin1', end * 4, end * 4 + words[record + 1]);
    const changes: TreeChange[] = [];
    for (let at = record + 2, from = 0; at < end; at += 3) {
      const before = words[at] === 0 ? undefined : itemOf(words[at], text.slice(from, (from += digits)));
      const after =
        words[at + 1] === 0 ? undefined : itemOf(words[at + 1], text.slice(from, (from += digits)));
      changes.push(changeOf(text.slice(from, (from += words[at + 2])), before, after));
    }
    return changes;
  }
}

function itemOf(mode: number, id: string): TreeItem {
  return { mode, type: typeOfMode(mode), id };
}
