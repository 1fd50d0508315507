// Blocking reads and writes on descriptors that may be non-blocking. Node's streams are avoided:
// creating one takes longer than the rest of `cat-file -t`.
import { readSync, writeSync } from 'node:fs';
import { PacklensError } from '../errors';

/** The reader of our output has gone. */
export class ClosedPipe extends Error {}

/** What a pipe holds at first, and after it was widened: the most that Linux allows any user. */
export const NARROW_PIPE_BYTES: number = 64 * 1024;
export const WIDE_PIPE_BYTES: number = 1024 * 1024;

const FIRST_PAUSE_MS = 0.02;
const LONGEST_PAUSE_MS = 5;
/** Node refuses a write of 2 GiB or more. */
const LONGEST_WRITE = 2 ** 30;

let sleeper: Int32Array | undefined;

/** Node has no synchronous `poll`, so a descriptor that is not ready is tried again ever more slowly. */
function pause(attempt: number): void {
  sleeper ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(sleeper, 0, 0, Math.min(FIRST_PAUSE_MS * 1.5 ** attempt, LONGEST_PAUSE_MS));
}

function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** The C library's wording of a failed system call, near enough: `No such file or directory`. */
export function systemReason(error: unknown): string {
  const { message } = error as Error;
  const reason = /^[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message;
  return reason[0].toUpperCase() + reason.slice(1);
}

/** Waits for input, and fills `buffer` from `at` with what has arrived. Returns 0 at the end. */
export function readSome(fd: number, buffer: Buffer, at: number): number {
  for (let attempt = 0; ; attempt++) {
    try {
      return readSync(fd, buffer, at, buffer.length - at, null);
    } catch (cause) {
      const code = errorCode(cause);
      if (code === 'EOF' || code === 'ECONNRESET') return 0;
      if (code !== 'EAGAIN' && code !== 'EINTR') {
        throw new PacklensError('IO', `read error: ${systemReason(cause)}`, { cause });
      }
      pause(attempt);
    }
  }
}

export function writeAll(fd: number, bytes: Uint8Array, start: number, end: number): void {
  for (let attempt = 0; start < end;) {
    try {
      start += writeSync(fd, bytes, start, Math.min(end - start, LONGEST_WRITE));
      attempt = 0;
    } catch (cause) {
      const code = errorCode(cause);
      // A parent that is Node gives its child sockets for pipes, and those report a reset.
      if (code === 'EPIPE' || code === 'ECONNRESET') throw new ClosedPipe();
      if (code !== 'EAGAIN' && code !== 'EINTR') {
        throw new PacklensError('IO', `write error: ${systemReason(cause)}`, { cause });
      }
      pause(attempt++);
    }
  }
}
