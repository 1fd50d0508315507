// Compares a run of pairs of trees on another thread.
//
//   item     `PairFlag`s, the raw id of the tree before, that of the tree after
//   answer   for each pair, the word at which its record starts, or 0 if it was given up; then the records
//   record   the count of changes, the length of the text, a mode before, a mode after and a path's length for each
//            change, then the text: for each change, the id in hex of each side whose mode is not 0, and the path
import type { Region } from '../../../backend/backend';
import { Op } from '../../../backend/ops';
import { Lane, wordsOf, type Lanes } from './lanes';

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

  static open(lanes: Lanes): DiffReader | undefined {
    const memory = lanes.allocate(CACHE_BYTES);
    const answer = memory && lanes.allocate(ANSWER_BYTES);
    return memory && answer && new DiffReader(lanes, new Lane(memory), answer);
  }

  private constructor(
    private readonly lanes: Lanes,
    private readonly lane: Lane,
    private readonly answer: Region,
  ) {
    this.words = wordsOf(answer);
    this.bytes = answer.view();
  }

  submit(pairs: Int32Array): void {
    this.finish();
    this.lanes.submit(this.lane, Op.DiffTrees, pairs, this.answer);
  }

  /** Waits for the pairs, and returns how many of them, from the first, the answer had room for. */
  finish(): number {
    return this.lanes.finish(this.lane);
  }
}
