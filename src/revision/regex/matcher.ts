// Searches text with all of a program's threads at once, so that nothing is ever tried twice. The first
// sets of threads to turn up are kept with their successors: most characters then cost one table lookup.
import { PacklensError } from '../../errors';
import { characterAt, isWord, widthOf } from './characters';
import type { Anchor, Charset, Program } from './program';

const END = -1;
const NEWLINE = 0x0a;
/** Bounds the memory of kept states, counted in threads and table slots. */
const MAX_KEPT = 1 << 19;
/** A matcher may take this many thread steps, and `STEPS_PER_BYTE` more for each byte it is given. */
const FREE_STEPS = 10_000_000;
const STEPS_PER_BYTE = 32;

/** All that anchors need to know of the character on one side of them. */
type Side = 'edge' | 'newline' | 'word' | 'other';

interface State {
  threads: readonly number[];
  before: Side;
  /** Only a kept state has successors, and they are kept too. */
  successors: { ascii: (State | undefined)[]; other: Map<number, State> } | undefined;
}

const MATCHED: State = { threads: [], before: 'other', successors: undefined };
const FIRST_INSTRUCTION = [0];

export class Matcher {
  private readonly states = new Map<string, State>();
  private readonly usesWords: boolean;
  /** `visited[pc] === pass` if instruction `pc` has been reached in this pass. */
  private readonly visited: Float64Array;
  private pass = 0;
  private kept = 0;
  private stepsLeft = FREE_STEPS;

  constructor(
    private readonly program: Program,
    private readonly charset: Charset,
  ) {
    this.usesWords = program.some((step) => step.op === 'anchor' && '<>bB'.includes(step.anchor));
    this.visited = new Float64Array(program.length + 1);
  }

  /** Whether the expression matches anywhere in `text`. */
  test(text: Uint8Array): boolean {
    this.stepsLeft += text.length * STEPS_PER_BYTE;
    let state = this.stateOf([], 'edge');
    for (let at = 0; at < text.length && state !== MATCHED;) {
      if (text[at] < 0x80) {
        const code = text[at++];
        state = state.successors?.ascii[code] ?? this.advance(state, code);
      } else {
        const code = characterAt(text, at, this.charset);
        at += widthOf(code);
        state = state.successors?.other.get(code) ?? this.advance(state, code);
      }
    }
    return state === MATCHED || (state.successors?.other.get(END) ?? this.advance(state, END)) === MATCHED;
  }

  private advance(state: State, code: number): State {
    const after = this.sideOf(code);
    const survivors: number[] = [];
    // A newline counts for `$` only if the match goes on through it. See `holds`.
    const hasMatched = this.step(state, after === 'newline' ? 'other' : after, code, survivors);
    if (after === 'newline' && !hasMatched) {
      survivors.length = 0;
      this.step(state, after, code, survivors);
    }
    if (this.stepsLeft < 0) {
      throw new PacklensError('LIMIT_EXCEEDED', 'the regular expression takes too many steps to match');
    }
    const next = hasMatched ? MATCHED : this.stateOf(survivors, after);
    if (state.successors && next.successors) {
      if (code >= 0 && code < 0x80) state.successors.ascii[code] = next;
      else if (this.kept++ < MAX_KEPT) state.successors.other.set(code, next);
    }
    return next;
  }

  /** Moves the threads of `state` over `code`, and one that starts here. Tells whether any matched first. */
  private step({ threads, before }: State, after: Side, code: number, survivors: number[]): boolean {
    this.pass++;
    const hasMatched = this.follow(threads, before, after, code, survivors);
    // Likewise a newline counts for `^` only if the match started before it.
    return (
      this.follow(FIRST_INSTRUCTION, before === 'newline' ? 'other' : before, after, code, survivors) ||
      hasMatched
    );
  }

  private follow(
    from: readonly number[],
    before: Side,
    after: Side,
    code: number,
    survivors: number[],
  ): boolean {
    const { program, visited, pass } = this;
    const pending = from.slice();
    let hasMatched = false;
    for (let pc = pending.pop(); pc !== undefined; pc = pending.pop()) {
      if (visited[pc] === pass) continue;
      visited[pc] = pass;
      this.stepsLeft--;
      if (pc === program.length) {
        hasMatched = true;
        continue;
      }
      const step = program[pc];
      if (step.op === 'character') {
        if (code !== END && step.accepts(code)) survivors.push(pc + 1);
      } else if (step.op === 'fork') pending.push(pc + 1, pc + step.offset);
      else if (step.op === 'jump') pending.push(pc + step.offset);
      else if (holds(step.anchor, before, after)) pending.push(pc + 1);
    }
    return hasMatched;
  }

  private sideOf(code: number): Side {
    if (code === END) return 'edge';
    return code === NEWLINE ? 'newline' : this.usesWords && isWord(code) ? 'word' : 'other';
  }

  /** Once the table is full, only a state with no threads leads back into it. */
  private stateOf(threads: number[], before: Side): State {
    if (this.kept >= MAX_KEPT && threads.length > 0) return { threads, before, successors: undefined };
    const key = before + threads.sort((a, b) => a - b).join();
    let state = this.states.get(key);
    if (!state) {
      state = { threads, before, successors: { ascii: new Array<undefined>(0x80), other: new Map() } };
      this.states.set(key, state);
      this.kept += threads.length + 0x80;
    }
    return state;
  }
}

/**
 * `^` and `$` hold at the edges of the text. In the GNU C library, and so in git, they also hold beside
 * a newline that is itself part of the match: `a.^b` finds "a\nb", but `^b` does not.
 */
function holds(anchor: Anchor, before: Side, after: Side): boolean {
  switch (anchor) {
    case '^':
      return before === 'edge' || before === 'newline';
    case '$':
      return after === 'edge' || after === 'newline';
    case '`':
      return before === 'edge';
    case "'":
      return after === 'edge';
    case '<':
      return before !== 'word' && after === 'word';
    case '>':
      return before === 'word' && after !== 'word';
    case 'b':
      return (before === 'word') !== (after === 'word');
    case 'B':
      return (before === 'word') === (after === 'word');
  }
}
