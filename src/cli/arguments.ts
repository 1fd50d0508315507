import { readFileSync } from 'node:fs';
import { toByteString } from '../byte-string';

/** The command's arguments as byte strings. */
export function commandArguments(): string[] {
  const args = process.argv.slice(2);
  // Node has replaced any bytes that are not UTF-8. Linux still has them.
  const originals = args.some((arg) => arg.includes('\ufffd')) ? originalArguments() : [];
  return originals.length > args.length ? originals.slice(-args.length) : args.map(toByteString);
}

function originalArguments(): string[] {
  try {
    return readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  } catch {
    return [];
  }
}
