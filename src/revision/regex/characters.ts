// Characters as numbers: an ASCII code, a code point, or a stray byte that is neither.
import type { CharacterTest, Charset } from './program';

/** Stray byte `b` has the code `STRAY + b`: a lone surrogate, which no named class holds. */
const STRAY = 0xdc00;

/** The least code point that needs 2, 3 and 4 bytes. */
const SHORTEST_FORM = [0x80, 0x800, 0x10000];

/** The character that starts at `bytes[at]`. */
export function characterAt(bytes: Uint8Array, at: number, charset: Charset): number {
  const lead = bytes[at];
  if (lead < 0x80) return lead;
  if (charset === 'bytes' || lead < 0xc0 || lead > 0xf4) return STRAY + lead;
  const following = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
  let code = lead & (0x3f >> following);
  for (let i = 1; i <= following; i++) {
    if ((bytes[at + i] & 0xc0) !== 0x80) return STRAY + lead;
    code = (code << 6) | (bytes[at + i] & 0x3f);
  }
  const valid = code >= SHORTEST_FORM[following - 1] && code <= 0x10ffff && (code & ~0x7ff) !== 0xd800;
  return valid ? code : STRAY + lead;
}

/** The bytes that a character takes. */
export function widthOf(code: number): number {
  return code < 0x80 || isStray(code) ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
}

function isStray(code: number): boolean {
  return (code & ~0xff) === STRAY;
}

/** Every character that `test` refuses. In UTF-8 a stray byte is no character, so it stays out. */
export function complement(test: CharacterTest, charset: Charset): CharacterTest {
  return (code) => !test(code) && (charset === 'bytes' || !isStray(code));
}

// Sources, not literals: Unicode properties are slow to compile, and most runs need none of them.
const SPACE = '\\t-\\r \\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000';
const UNPRINTABLE = '\\p{Cc}\\p{Cs}\\p{Cn}\\u2028\\u2029';
const ALNUM = '\\p{Alphabetic}\\p{Nd}';
const CLASSES: Readonly<Record<string, string>> = {
  alnum: `[${ALNUM}]`,
  alpha: `(?![0-9])[${ALNUM}]`,
  blank: `(?![\\n-\\r\\u2028\\u2029])[${SPACE}]`,
  cntrl: '[\\p{Cc}\\u2028\\u2029]',
  digit: '[0-9]',
  graph: `[^${UNPRINTABLE}${SPACE}]`,
  lower: '\\p{Lowercase}',
  print: `[^${UNPRINTABLE}]`,
  punct: `[^${UNPRINTABLE}${SPACE}${ALNUM}]`,
  space: `[${SPACE}]`,
  upper: '\\p{Uppercase}',
  xdigit: '[0-9A-Fa-f]',
};

/** A costly `test` with its recent answers kept, so that every step of a match costs about the same. */
export function remembering(test: CharacterTest): CharacterTest {
  // A slot holds `code + 1`, negated if the answer was no.
  const slots: number[] = [];
  return (code) => {
    const slot = code & 0xff;
    if (Math.abs(slots[slot]) !== code + 1) slots[slot] = test(code) ? code + 1 : -code - 1;
    return slots[slot] > 0;
  };
}

function inSet(source: string): CharacterTest {
  let set: RegExp | undefined;
  return remembering((code) => (set ??= new RegExp(source, 'u')).test(String.fromCodePoint(code)));
}

/** The class `[:name:]`, if POSIX has one. */
export function namedClass(name: string): CharacterTest | undefined {
  return Object.hasOwn(CLASSES, name) ? inSet(CLASSES[name]) : undefined;
}

/** `\w` */
export const isWord: CharacterTest = inSet(`[${ALNUM}_]`);

/** `\s` */
export const isSpace: CharacterTest = inSet(CLASSES.space);
