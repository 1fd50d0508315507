// POSIX extended regular expressions, with the GNU escapes that git has from its C library.
import { Buffer } from 'node:buffer';
import { PacklensError } from '../../errors';
import { inRange, type PatternCursor, readBracket } from './bracket';
import { characterAt, complement, isSpace, isWord, widthOf } from './characters';
import type { Anchor, CharacterTest, Charset, Instruction, Program } from './program';

const MAX_PATTERN_BYTES = 4096;
const MAX_INSTRUCTIONS = 20_000;
/** `RE_DUP_MAX`: a larger count is a syntax error. */
const MAX_COUNT = 32_767;

/** A parenthesis that is still open, or the whole pattern. */
interface Group {
  number: number;
  start: number;
  branchStart: number;
  /** The jumps that end its earlier branches. They learn their target when it closes. */
  exits: number[];
}

/** Compiles a byte string. Gives `undefined` if it is malformed, which to git is only a failed search. */
export function compileRegex(source: string, charset: Charset): Program | undefined {
  if (source.length > MAX_PATTERN_BYTES) throw tooLarge(`is longer than ${MAX_PATTERN_BYTES} bytes`);
  const pattern: PatternCursor = { characters: splitCharacters(source, charset), charset, at: 0 };
  const code: Instruction[] = [];
  const enclosing: Group[] = [];
  const closed = new Set<number>();
  let group: Group = { number: 0, start: 0, branchStart: 0, exits: [] };
  let opened = 0;
  let hasBackReference = false;
  // Where the operand of a repetition starts, if one may come next.
  let operand: number | undefined;

  while (pattern.at < pattern.characters.length) {
    const character = pattern.characters[pattern.at++];
    if (character === '(') {
      enclosing.push(group);
      group = { number: ++opened, start: code.length, branchStart: code.length, exits: [] };
      operand = undefined;
    } else if (character === ')' && enclosing.length > 0) {
      closeGroup(code, group);
      closed.add(group.number);
      operand = group.start;
      group = enclosing.pop() as Group;
    } else if (character === '|') {
      code.splice(group.branchStart, 0, { op: 'fork', offset: code.length - group.branchStart + 2 });
      group.exits.push(code.length);
      group.branchStart = code.push({ op: 'jump', offset: 0 });
      operand = undefined;
    } else if ('*+?{'.includes(character)) {
      const counts = readCounts(character, pattern);
      if (operand === undefined || !counts) return undefined;
      repeat(code, operand, counts[0], counts[1]);
    } else if (character === '\\' && /[1-9]/.test(pattern.characters[pattern.at] ?? '')) {
      if (!closed.has(Number(pattern.characters[pattern.at++]))) return undefined;
      hasBackReference = true;
      operand = code.length;
    } else {
      const atom = readAtom(character, pattern);
      if (!atom) return undefined;
      operand = typeof atom === 'string' ? undefined : code.length;
      code.push(
        typeof atom === 'string' ? { op: 'anchor', anchor: atom } : { op: 'character', accepts: atom },
      );
    }
  }
  if (enclosing.length > 0) return undefined;
  if (hasBackReference) {
    throw new PacklensError('UNSUPPORTED', 'back-references in regular expressions are not supported');
  }
  closeGroup(code, group);
  return code;
}

function splitCharacters(source: string, charset: Charset): string[] {
  const bytes = Buffer.from(source, 'latin1');
  const characters: string[] = [];
  for (let at = 0; at < bytes.length;) {
    const code = characterAt(bytes, at, charset);
    characters.push(String.fromCodePoint(code));
    at += widthOf(code);
  }
  return characters;
}

function closeGroup(code: Instruction[], group: Group): void {
  for (const exit of group.exits) code[exit] = { op: 'jump', offset: code.length - exit };
}

function readAtom(first: string, pattern: PatternCursor): CharacterTest | Anchor | undefined {
  if (first === '^' || first === '$') return first;
  if (first === '.') return complement(() => false, pattern.charset);
  if (first === '[') return readBracket(pattern);
  let literal = first;
  if (first === '\\') {
    if (pattern.at === pattern.characters.length) return undefined;
    literal = pattern.characters[pattern.at++];
    if ("`'<>bB".includes(literal)) return literal as Anchor;
    if (literal === 'w' || literal === 's') return literal === 'w' ? isWord : isSpace;
    if (literal === 'W' || literal === 'S')
      return complement(literal === 'W' ? isWord : isSpace, pattern.charset);
  }
  const code = literal.codePointAt(0) as number;
  return inRange(code, code);
}

function readCounts(operator: string, pattern: PatternCursor): [min: number, max: number] | undefined {
  if (operator !== '{') return [operator === '+' ? 1 : 0, operator === '?' ? 1 : Infinity];
  const end = pattern.characters.indexOf('}', pattern.at);
  if (end <= pattern.at) return undefined;
  const parts = /^(\d*)(?:,(\d*))?$/.exec(pattern.characters.slice(pattern.at, end).join(''));
  if (!parts) return undefined;
  pattern.at = end + 1;
  const min = Number(parts[1]);
  if (parts[2] === '') return min > MAX_COUNT ? undefined : [min, Infinity];
  const max = Number(parts[2] ?? min);
  return min > max || max > MAX_COUNT ? undefined : [min, max];
}

/** Replaces the code from `start` on with `min` to `max` copies of it. */
function repeat(code: Instruction[], start: number, min: number, max: number): void {
  const body = code.splice(start);
  if (body.length === 0) return;
  const copies = max === Infinity ? Math.max(min, 1) : max;
  const optional = copies - min;
  const end = start + copies * body.length + optional + (max === Infinity ? 1 : 0);
  if (end > MAX_INSTRUCTIONS) throw tooLarge(`expands to more than ${MAX_INSTRUCTIONS} states`);
  for (let copy = 0; copy < copies; copy++) {
    if (copy >= min) code.push({ op: 'fork', offset: end - code.length });
    for (const instruction of body) code.push(instruction);
  }
  if (max === Infinity) code.push({ op: 'fork', offset: -body.length });
}

function tooLarge(reason: string): PacklensError {
  return new PacklensError('LIMIT_EXCEEDED', `the regular expression ${reason}`);
}
