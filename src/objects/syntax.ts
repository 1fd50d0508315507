// What the parsers of commits, tags and trees share.
import { PacklensError } from '../errors';
import { HEX_VALUES } from '../object-id';
import type { ObjectType } from '../object-type';

export const NEWLINE = 0x0a;
export const SPACE = 0x20;
export const ZERO = 0x30;

export function malformed(type: ObjectType, id: string, reason: string): PacklensError {
  return new PacklensError('CORRUPT', `${type} ${id} is malformed: ${reason}`, { id });
}

/** Whether the ASCII `word` stands in `data` at `at`. */
export function hasWord(data: Buffer, at: number, word: string): boolean {
  if (at + word.length > data.length) return false;
  for (let i = 0; i < word.length; i++) if (data[at + i] !== word.charCodeAt(i)) return false;
  return true;
}

/** The id that fills a line from `at` on, in lower case, or `undefined` if something else does. */
export function idOnLine(data: Buffer, at: number, digits: number): string | undefined {
  const end = at + digits;
  if (end >= data.length || data[end] !== NEWLINE) return undefined;
  let values = 0;
  let lowerCase = 0x20; // digits and lower-case letters all have this bit
  for (let i = at; i < end; i++) {
    values |= HEX_VALUES[data[i]];
    lowerCase &= data[i];
  }
  if (values < 0) return undefined;
  const id = data.toString('latin1', at, end);
  return lowerCase ? id : id.toLowerCase();
}

/** git's white space, which leaves out form feeds and vertical tabs. */
export function isSpace(code: number): boolean {
  return code === SPACE || code === 0x09 || code === NEWLINE || code === 0x0d;
}

export function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}
