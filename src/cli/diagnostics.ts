// What the command writes to stderr. Every string here is a byte string, unless it says otherwise.
import { ClosedPipe, writeAll } from './descriptors';
import { stdout } from './output';

/** Ends the command with `fatal: <message>` and status 128. */
export class Fatal extends Error {}

/** Ends the command with status 129. `message` is a whole line, and `help` follows it. */
export class UsageError extends Error {
  constructor(
    message: string,
    readonly help: string = '',
  ) {
    super(message);
  }
}

/** Ends the command with `message` on stdout, and status 0. */
export class HelpRequest extends Error {}

/** Ordinary text with its control characters escaped, so that a name cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Writes to stderr, after all that stdout was given. Like git, it shows a control character as `?`. */
export function writeError(text: string): void {
  // eslint-disable-next-line no-control-regex
  const bytes = Buffer.from(text.replace(/[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]/g, '?'), 'latin1');
  stdout.flush();
  try {
    writeAll(2, bytes, 0, bytes.length);
  } catch (error) {
    // There is nowhere left to say that stderr failed, and the answers on stdout are still good.
    if (error instanceof ClosedPipe) throw error;
  }
}

/** Writes one line, given with its `warning: ` or like prefix. */
export function report(line: string): void {
  writeError(`${line}\n`);
}
