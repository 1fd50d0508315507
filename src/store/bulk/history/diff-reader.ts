// Compares a batch of pairs of trees on another thread.
//
//   item     `PairFlag`s, the raw id of the tree before, that of the tree after
//   answer   for each pair, the word at which its record starts, or 0 if it was given up; then the records
//   record   the count of changes, the length of the text, a mode before, a mode after and a path's length for each
//            change, then the text: for each change, the id in hex of each side whose mode is not 0, and the path
import type { Region } from '../../../backend/backend';
import { Op } from '../../../backend/ops';
import { Workspace, wordsOf, type HistoryLoop } from './history-loop';

const CACHE_BYTES = 9 << 20;
const ANSWER_BYTES = 1 << 20;

export const enum PairFlag {
  HasBefore = 1,
  AdditionsOnly = 2,
  Skipped = 4,
  /** The limit does not apply to it. */
  Unlimited = 8,
}

export class DiffReader {
  /** The answer that `finish` last gave, as words and as bytes. Both hold until the next `submit`. */
  readonly words: Int32Array;
  readonly bytes: Buffer;

  static open(loop: HistoryLoop): DiffReader | undefined {
    const memory = loop.allocate(CACHE_BYTES);
    const answer = memory && loop.allocate(ANSWER_BYTES);
    return memory && answer && new DiffReader(loop, new Workspace(memory), answer);
  }

  private constructor(
    private readonly loop: HistoryLoop,
    private readonly workspace: Workspace,
    private readonly answer: Region,
  ) {
    this.words = wordsOf(answer);
    this.bytes = answer.view();
  }

  submit(pairs: Int32Array): void {
    this.finish();
    this.loop.submit(this.workspace, Op.DiffTrees, pairs, this.answer);
  }

  /** Waits for the pairs, and returns how many of them, from the first, the answer had room for. */
  finish(): number {
    return this.loop.finish(this.workspace);
  }
}
