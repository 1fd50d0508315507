import { type Backend, type Region, SMALL_PAGES_BYTES } from '../../../backend/backend';
import { NARROW_PIPE_BYTES, readSome, WIDE_PIPE_BYTES } from '../../descriptors';
import { Fatal } from '../../diagnostics';

/** The most that one read takes in, and so the longest line. Pages that stay unused cost nothing. */
const BUFFER_MIB = 4;
const NEWLINE = 0x0a;
const RETURN = 0x0d;

/** Splits standard input into lines, which it leaves in `buffer`. They last until the next `fill`. */
export class Lines {
  readonly buffer: Buffer;
  /** Of `buffer`, if the addon is to read it too. */
  readonly region: Region | undefined;
  /** The current line, without its ending. */
  start = 0;
  end = 0;
  /** Where the first line that `next` has not given begins, and how far that has been searched. */
  unread = 0;
  private searched = 0;
  /** Where the input that has arrived ends. */
  filled = 0;
  private atEnd = false;

  constructor(
    private readonly delimiter: number,
    private readonly backend: Backend,
  ) {
    const size = BUFFER_MIB * 2 ** 20;
    this.region = backend.allocatePages?.(size + SMALL_PAGES_BYTES);
    this.buffer = this.region?.view().subarray(0, size) ?? Buffer.allocUnsafeSlow(size);
  }

  /** Waits for input, and takes all that has arrived. Returns false once there can be no more lines. */
  fill(): boolean {
    if (this.atEnd) return false;
    const { buffer, unread } = this;
    if (unread > 0) buffer.copyWithin(0, unread, this.filled);
    this.unread = 0;
    this.searched -= unread;
    this.filled -= unread;
    if (this.filled === buffer.length) throw new Fatal(`input line is longer than ${BUFFER_MIB} MiB`);
    const count = readSome(0, buffer, this.filled);
    // A full pipe means that its writer is ahead, and longer lists of ids are read faster.
    if (count === NARROW_PIPE_BYTES) this.backend.widenPipe?.(0, WIDE_PIPE_BYTES);
    this.filled += count;
    this.atEnd = count === 0;
    return this.filled > 0;
  }

  /** Moves to the next whole line that has arrived, if there is one. The last line needs no ending. */
  next(): boolean {
    const { buffer, delimiter, filled, unread } = this;
    let at = this.searched;
    while (at < filled && buffer[at] !== delimiter) at++;
    if (at === filled && (!this.atEnd || at === unread)) {
      this.searched = at;
      return false;
    }
    const isCrlf = delimiter === NEWLINE && at < filled && at > unread && buffer[at - 1] === RETURN;
    this.start = unread;
    this.end = isCrlf ? at - 1 : at;
    this.unread = this.searched = Math.min(at + 1, filled);
    return true;
  }

  /** Whether a line ends `length` bytes after `unread`. Another may end sooner. */
  mayBeNext(length: number): boolean {
    return this.unread + length < this.filled && this.buffer[this.unread + length] === this.delimiter;
  }

  /** Passes over the next `length` bytes, and the line's ending after them. */
  skip(length: number): void {
    this.searched = this.unread += length + 1;
  }

  /** Bytes of the current line as a byte string. As in git, a NUL cuts them short. */
  text(start: number, end: number): string {
    const text = this.buffer.toString('latin1', start, end);
    const nul = text.indexOf('\0');
    return nul < 0 ? text : text.slice(0, nul);
  }
}
