// A tree as `-p` prints it, a line for each entry:
//
//   <mode in six octal digits> SP <type> SP <id> TAB <name, quoted if need be> LF
import { TreeCursor, typeOfMode } from '../../objects/tree';
import { stdout } from '../output';

const LETTER_ESCAPES = 'abtnvfr';
const FIRST_LETTER_ESCAPE = 0x07;

/** `quotesHighBytes` is `core.quotePath`. */
export function printTree(id: string, data: Buffer, quotesHighBytes: boolean): void {
  const needsEscape = quotesHighBytes ? /[^ -~]|["\\]/g : /[^ -~\x80-\xff]|["\\]/g;
  for (const entry = new TreeCursor(id, data); entry.next();) {
    const name = entry.name();
    const escaped = name.replace(needsEscape, escape);
    const mode = entry.mode.toString(8).padStart(6, '0');
    stdout.byteString(
      `${mode} ${typeOfMode(entry.mode)} ${entry.id()}\t${escaped === name ? name : `"${escaped}"`}\n`,
    );
  }
}

function escape(char: string): string {
  if (char === '"' || char === '\\') return `\\${char}`;
  const code = char.charCodeAt(0);
  return `\\${LETTER_ESCAPES[code - FIRST_LETTER_ESCAPE] ?? code.toString(8).padStart(3, '0')}`;
}
