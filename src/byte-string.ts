// A byte string holds one byte in each char. Ref names, revisions, tree paths and config text travel
// in that form, so that bytes which are not UTF-8 survive and strings compare in git's order.
import { Buffer } from 'node:buffer';

function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

/** The UTF-8 bytes of `text`. */
export function toByteString(text: string): string {
  return isAscii(text) ? text : Buffer.from(text, 'utf8').toString('latin1');
}

/** Decodes `bytes` as UTF-8. Bytes that are not UTF-8 become U+FFFD. */
export function fromByteString(bytes: string): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString('utf8');
}

/** Lower-cases A to Z alone. `toLowerCase` would take the bytes of UTF-8 for Latin-1 letters. */
export function lowerAscii(bytes: string): string {
  return bytes.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
