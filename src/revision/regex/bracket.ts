// Bracket expressions: `[abc]`, `[^a-z]`, `[[:alpha:]]`, `[[.-.]]`, `[[=a=]]`.
import { complement, namedClass, remembering } from './characters';
import type { CharacterTest, Charset } from './program';

/** A pattern's characters, one in each string, and the place reached in them. */
export interface PatternCursor {
  readonly characters: readonly string[];
  readonly charset: Charset;
  at: number;
}

/** Reads from just after `[` to just after `]`. Gives `undefined` if the expression is malformed. */
export function readBracket(pattern: PatternCursor): CharacterTest | undefined {
  const { characters } = pattern;
  const negated = characters[pattern.at] === '^';
  if (negated) pattern.at++;
  const startsRange = (): boolean => characters[pattern.at] === '-' && characters[pattern.at + 1] !== ']';
  const members: CharacterTest[] = [];
  do {
    // Outside a range, a hyphen is allowed only first or last.
    if (members.length > 0 && startsRange()) return undefined;
    const low = readMember(pattern);
    if (low === undefined) return undefined;
    if (typeof low !== 'number') {
      members.push(low);
      continue;
    }
    let high: ReturnType<typeof readMember> = low;
    if (startsRange()) {
      pattern.at++;
      high = readMember(pattern);
    }
    if (typeof high !== 'number' || high < low) return undefined;
    members.push(inRange(low, high));
  } while (characters[pattern.at] !== ']');
  pattern.at++;
  const test = remembering((code) => members.some((member) => member(code)));
  return negated ? complement(test, pattern.charset) : test;
}

export function inRange(low: number, high: number): CharacterTest {
  return (code) => code >= low && code <= high;
}

/** A character, which may bound a range, or a class, which may not. */
function readMember(pattern: PatternCursor): number | CharacterTest | undefined {
  const { characters } = pattern;
  if (pattern.at >= characters.length) return undefined;
  const first = characters[pattern.at++];
  const mark = characters[pattern.at];
  if (first !== '[' || (mark !== ':' && mark !== '.' && mark !== '=')) return first.codePointAt(0);

  const start = pattern.at + 1;
  let end = start;
  while (characters[end] !== mark || characters[end + 1] !== ']') {
    if (++end >= characters.length) return undefined;
  }
  pattern.at = end + 2;
  if (mark === ':') return namedClass(characters.slice(start, end).join(''));
  if (end !== start + 1) return undefined;
  const code = characters[start].codePointAt(0) as number;
  return mark === '.' ? code : inRange(code, code);
}
