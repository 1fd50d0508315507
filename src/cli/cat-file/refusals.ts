// What git's `cat-file` does and packlens will not: run a repository's programs, or use the network.
import { isHex } from '../../object-id';
import { Fatal } from '../diagnostics';
import type { Conversion } from './invocation';

const MOST_REMOTE_OBJECTS = 10_000;
const LONGEST_REMOTE_COMMAND = 8192 + MOST_REMOTE_OBJECTS * 65;
const SHORTEST_ID = 4;

export function conversionRefusal(flag: Conversion): Fatal {
  return new Fatal(`${flag} is not supported: it runs programs that the repository names. Use git for it.`);
}

/** git's complaint about the arguments of `remote-object-info`, if it has one, or else the refusal. */
export function remoteRefusal(args: string, idDigits: number): Fatal {
  if (args.length >= LONGEST_REMOTE_COMMAND) return new Fatal('remote-object-info command too long');
  const ids = splitWords(args).slice(1);
  if (ids.length > MOST_REMOTE_OBJECTS) {
    return new Fatal(`remote-object-info supports at most ${MOST_REMOTE_OBJECTS} objects`);
  }
  if (ids.length === 0) return new Fatal('remote-object-info requires objects');
  const bad = ids.find((id) => id.length < idDigits || !isHex(id.slice(0, idDigits)));
  if (bad === undefined) {
    return new Fatal('remote-object-info is not supported: it uses the network. Use git for it.');
  }
  return new Fatal(
    bad.length >= SHORTEST_ID && isHex(bad)
      ? `remote-object-info does not support short oids, ${idDigits} characters required`
      : `not a valid object name '${bad}'`,
  );
}

/** Splits at white space, minding quotes and backslashes as a shell does. */
function splitWords(line: string): string[] {
  const words = [''];
  const pieces = /([ \t\r\n]+)|'([^']*)'|"((?:[^"\\]|\\[^])*)"|(\\[^]|[^ \t\r\n'"\\]+)|([^])/g;
  for (const [, space, literal, quoted, bare, stray] of line.matchAll(pieces)) {
    if (stray !== undefined) {
      const reason = stray === '\\' ? 'cmdline ends with \\' : 'unclosed quote';
      throw new Fatal(`remote-object-info: failed to parse command line: ${reason}`);
    }
    if (space !== undefined) words.push('');
    else words[words.length - 1] += literal ?? (quoted ?? bare).replace(/\\([^])/g, '$1');
  }
  return words;
}
