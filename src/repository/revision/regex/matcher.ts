// Searches text with all of a program's threads at once, so that nothing is ever tried twice. Each set
// of threads that turns up is kept with its successors: most characters then cost one table lookup.
import { PacklensError } from '../../../errors';
import { characterAt, isWord, widthOf } from './characters';
import type { Anchor, Charset, Program } from './program';

const END = -1;
const NEWLINE = 0x0a;
/** Bounds the memory of kept states, counted in threads and table slots. */
const MAX_KEPT = 1 << 20;
/** A matcher may take this many thread steps, and `STEPS_PER_BYTE` more for each byte it is given. */
const FREE_STEPS = 20_000_000;
const STEPS_PER_BYTE = 16;

/** All that anchors need to know of the character on one side of them. */
type Side = 'edge' | 'newline' | 'word' | 'other';

interface State {
  threads: readonly number[];
  before: Side;
  afterAscii: (State | undefined)[];
  afterOther: Map<number, State>;
}

function newState(threads: readonly number[], before: Side): State {
  return { threads, before, afterAscii: new Array<undefined>(0x80), afterOther: new Map() };
}

export class Matcher {
  private readonly matched = newState([], 'other');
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
    let state = this.intern([], 'edge');
    for (let at = 0; at < text.length && state !== this.matched;) {
      if (text[at] < 0x80) {
        const code = text[at++];
        state = state.afterAscii[code] ?? this.advance(state, code);
      } else {
        const code = characterAt(text, at, this.charset);
        at += widthOf(code);
        state = state.afterOther.get(code) ?? this.advance(state, code);
      }
    }
    return state === this.matched || (state.afterOther.get(END) ?? this.advance(state, END)) === this.matched;
  }

  private advance(state: State, code: number): State {
    const after = this.sideOf(code);
    // Threads from earlier characters, then one that starts here. See `holds` for the difference.
    const survivors = new Set<number>();
    const fresh = state.before === 'newline' ? 'other' : state.before;
    const atEnd = after === 'newline' ? 'other' : after;
    const hasMatched =
      this.follow(state.threads, state.before, atEnd, code, survivors) ||
      this.follow([0], fresh, atEnd, code, survivors);
    if (after === 'newline' && !hasMatched) {
      this.follow(state.threads, state.before, after, code, survivors);
      this.follow([0], fresh, after, code, survivors);
    }
    if (this.stepsLeft < 0) {
      throw new PacklensError('LIMIT_EXCEEDED', 'the regular expression takes too many steps to match');
    }
    const next = hasMatched
      ? this.matched
      : this.intern(
          [...survivors].sort((a, b) => a - b),
          after,
        );
    if (code >= 0 && code < 0x80) state.afterAscii[code] = next;
    else state.afterOther.set(code, next);
    this.kept += 4;
    return next;
  }

  /** Adds to `survivors` the threads that consume `code`. Tells whether one matched before it. */
  private follow(
    from: readonly number[],
    before: Side,
    after: Side,
    code: number,
    survivors: Set<number>,
  ): boolean {
    const pass = ++this.pass;
    const pending = [...from];
    let hasMatched = false;
    for (let pc = pending.pop(); pc !== undefined; pc = pending.pop()) {
      if (this.visited[pc] === pass) continue;
      this.visited[pc] = pass;
      this.stepsLeft--;
      if (pc === this.program.length) {
        hasMatched = true;
        continue;
      }
      const step = this.program[pc];
      if (step.op === 'fork') pending.push(pc + 1, pc + step.offset);
      else if (step.op === 'jump') pending.push(pc + step.offset);
      else if (step.op === 'character') {
        if (code !== END && step.accepts(code)) survivors.add(pc + 1);
      } else if (holds(step.anchor, before, after)) pending.push(pc + 1);
    }
    return hasMatched;
  }

  private sideOf(code: number): Side {
    if (code === END) return 'edge';
    return code === NEWLINE ? 'newline' : this.usesWords && isWord(code) ? 'word' : 'other';
  }

  private intern(threads: readonly number[], before: Side): State {
    if (this.kept > MAX_KEPT) {
      this.states.clear();
      this.kept = 0;
    }
    const key = before + String.fromCharCode(...threads);
    let state = this.states.get(key);
    if (!state) {
      this.states.set(key, (state = newState(threads, before)));
      this.kept += threads.length + state.afterAscii.length;
      this.stepsLeft -= state.afterAscii.length;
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
