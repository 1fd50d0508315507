// The value of an author, committer or tagger header:
//
//   <name> SP "<" <email> ">" SP <seconds> SP <sign><hhmm>
//
// Histories hold every way of getting this wrong, so each part is optional.
import { isDigit, isSpace, ZERO } from './syntax';
import { type Decoding, keepRaw } from './text';
import type { Identity } from './types';

const PLUS = 0x2b;
const MINUS = 0x2d;
const CLOSING_BRACKET = 0x3e;

/** The name and the address are plain pieces of `value`. */
export function parseIdentity(value: string): Identity {
  const newline = value.indexOf('\n');
  const line = newline < 0 ? value : value.slice(0, newline);
  const open = line.indexOf('<');
  const close = open < 0 ? -1 : line.indexOf('>', open);

  let nameEnd = close < 0 ? line.length : open;
  while (nameEnd > 0 && isSpace(line.charCodeAt(nameEnd - 1))) nameEnd--;
  const email = close < 0 ? '' : line.slice(open + 1, close);
  const identity: Identity = { name: line.slice(0, nameEnd), email, time: 0, timezone: '' };
  if (close >= 0) readDate(line, identity);
  return identity;
}

export function decodeIdentity(pieces: Identity, decoding: Decoding): Identity {
  const identity = { ...pieces, name: decoding.decode(pieces.name), email: decoding.decode(pieces.email) };
  keepRaw(identity, 'rawName', pieces.name, decoding);
  return identity;
}

/** The date follows the last `>`, since a broken address may hold several. */
function readDate(line: string, identity: Identity): void {
  const end = line.length;
  let at = end;
  while (line.charCodeAt(at - 1) !== CLOSING_BRACKET) at--;
  while (at < end && isSpace(line.charCodeAt(at))) at++;

  const negative = at < end && line.charCodeAt(at) === MINUS;
  if (negative) at++;
  let time = 0;
  for (; at < end && isDigit(line.charCodeAt(at)); at++) time = time * 10 + (line.charCodeAt(at) - ZERO);
  identity.time = negative ? 0 - time : time;

  while (at < end && isSpace(line.charCodeAt(at))) at++;
  if (at === end || (line.charCodeAt(at) !== PLUS && line.charCodeAt(at) !== MINUS)) return;
  let zoneEnd = at + 1;
  while (zoneEnd < end && isDigit(line.charCodeAt(zoneEnd))) zoneEnd++;
  if (zoneEnd > at + 1) identity.timezone = line.slice(at, zoneEnd);
}
