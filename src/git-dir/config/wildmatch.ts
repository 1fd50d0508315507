// git's globs over paths. `?`, `*` and `[set]` stop at a slash; `**` as a whole component does not.
// The matcher carries every position that the pattern has reached so far, so it never backtracks.
import { lowerAscii } from '../../byte-string';

/** One character, a run within a component, any whole components, or any run. */
type Step = ((char: string) => boolean) | 'run' | 'folders' | 'any';

const NAMED_SETS = new Map([
  ['alnum', /[a-zA-Z0-9]/],
  ['alpha', /[a-zA-Z]/],
  ['blank', /[ \t]/],
  ['cntrl', /[^ -~\x80-\xff]/],
  ['digit', /[0-9]/],
  ['graph', /[!-~]/],
  ['lower', /[a-z]/],
  ['print', /[ -~]/],
  ['punct', /[!-/:-@[-`{-~]/],
  ['space', /[ \t\r\n]/],
  ['upper', /[A-Z]/],
  ['xdigit', /[0-9a-fA-F]/],
]);

/** Both are byte strings. A malformed pattern matches nothing. `crossesSlashes` makes a slash a character like any other. */
export function wildmatch(
  pattern: string,
  text: string,
  ignoreCase: boolean = false,
  crossesSlashes: boolean = false,
): boolean {
  const steps = compile(pattern, ignoreCase, crossesSlashes ? undefined : '/');
  if (steps === undefined) return false;
  const subject = ignoreCase ? lowerAscii(text) : text;
  let reached = [0];
  for (const step of steps) {
    reached = advance(step, reached, subject);
    if (reached.length === 0) return false;
  }
  return reached.includes(subject.length);
}

/** A bound on the steps that `wildmatch` takes. */
export function matchCost(pattern: string, textLength: number): number {
  return (pattern.length + 1) * (pattern.length + textLength + 1);
}

/** The positions, ascending, at which `step` can end if it starts at one of `starts`. */
function advance(step: Step, starts: number[], text: string): number[] {
  if (step === 'any') return Array.from({ length: text.length - starts[0] + 1 }, (_, i) => starts[0] + i);
  if (typeof step === 'function')
    return starts.filter((at) => at < text.length && step(text[at])).map((at) => at + 1);
  const isStart = new Set(starts);
  const ends: number[] = [];
  for (let at = starts[0]; at <= text.length; at++) {
    const afterSlash = text[at - 1] === '/';
    if (isStart.has(at) || (step === 'folders' ? afterSlash : !afterSlash && ends.at(-1) === at - 1))
      ends.push(at);
  }
  return ends;
}

function compile(pattern: string, ignoreCase: boolean, barrier: '/' | undefined): Step[] | undefined {
  const steps: Step[] = [];
  for (let at = 0; at < pattern.length;) {
    const start = at;
    const char = pattern[at++];
    if (char === '*') {
      while (pattern[at] === '*') at++;
      const startsComponent = at - start > 1 && (start === 0 || pattern[start - 1] === '/');
      if (barrier === undefined || (startsComponent && at === pattern.length)) {
        steps.push('any');
      } else if (startsComponent && pattern[at] === '/') {
        steps.push('folders');
        at++;
      } else {
        steps.push('run');
      }
    } else if (char === '[') {
      const set = compileSet(pattern, at, ignoreCase);
      if (set === undefined) return undefined;
      steps.push((other) => other !== barrier && set.has(other));
      at = set.end;
    } else if (char === '?') {
      steps.push((other) => other !== barrier);
    } else {
      const literal = char === '\\' ? pattern[at++] : ignoreCase ? lowerAscii(char) : char;
      steps.push((other) => other === literal);
    }
  }
  return steps;
}

/** Reads a set from just after its `[`. A `]` that comes first is a member. */
function compileSet(
  pattern: string,
  start: number,
  ignoreCase: boolean,
): { has: (char: string) => boolean; end: number } | undefined {
  const negated = pattern[start] === '!' || pattern[start] === '^';
  const member = /\[:([^\]]*):\]|\\?([^])(?:-(?!\])\\?([^]))?/y;
  const tests: ((char: string) => boolean)[] = [];
  const inEitherCase = (test: (char: string) => boolean) => (char: string) =>
    test(char) || (ignoreCase && char >= 'a' && char <= 'z' && test(char.toUpperCase()));
  member.lastIndex = negated ? start + 1 : start;
  do {
    const match = member.exec(pattern);
    if (!match) return undefined;
    const [, name, low, high] = match;
    if (name === undefined) {
      tests.push((char) => char === low);
      if (high !== undefined) tests.push(inEitherCase((char) => char >= low && char <= high));
    } else {
      const set = NAMED_SETS.get(name);
      if (set === undefined) return undefined;
      tests.push(inEitherCase((char) => set.test(char)));
    }
  } while (pattern[member.lastIndex] !== ']');
  return {
    has: (char) => tests.some((test) => test(char)) !== negated,
    end: member.lastIndex + 1,
  };
}
