// The one interface through which bytes move. It knows nothing of packs or objects.
import { closeSync, constants, fstatSync, openSync, type Stats } from 'node:fs';
import { fileError, ioError, PacklensError } from '../errors';
import type { OpList } from './ops';

/** The bytes that `Region.peek` fetches: more than any entry's header takes. */
export const PEEK_BYTES = 64;
/** A file that is opened briefly is copied into memory if it is no larger. */
export const MAX_COPIED_BYTES: number = 128 << 10;

/** `kMapThreshold` in native/region.cc: a block of this size is mapped, and what follows this much may be huge pages. */
export const SMALL_PAGES_BYTES: number = 256 << 10;

/** A file, or a block of memory, that operations name by number. */
export interface Region {
  /** Negative after `release`, so that an operation planned later fails rather than strays. */
  readonly id: number;
  readonly size: number;
  /** Of a file, when it was opened. */
  readonly stats: Stats | undefined;
  /**
   * All the bytes. Never for a pack: the portable backend would load it. Unless it is from `allocateToLend`,
   * `release` frees the memory under the view, so neither a user nor Node's asynchronous I/O may get it.
   */
  view(): Buffer;
  /** Fetches the bytes at `offset` into `Backend.peeked`. False if the file shrank or is gone. */
  peek(offset: number): boolean;
  /** Fills `target` from `offset`, and keeps no page of the file resident. False like `peek`. */
  read(offset: number, target: Uint8Array): boolean;
  /** While it is kept, a file stays readable even if it is deleted. A mapped one always does. */
  keepOpen?(keeps: boolean): void;
  /** Operations in flight finish safely. Later calls do nothing. */
  release(): void;
}

/** A zlib stream, read piece by piece. */
export interface Inflater {
  /** What the last step took from its input and gave to its output. */
  readonly consumed: number;
  readonly produced: number;
  /** Returns 1 at the end of the stream, 0 if there is more, or a `Failure`. */
  step(input: Uint8Array, output: Uint8Array): number;
  close(): void;
}

/** One loop's share of the threads. A list must stay untouched from `submit` until `finish`. */
export interface Pool {
  submit(ops: OpList): void;
  /** Resolves when `finish` would not block. The work is done off the event loop. */
  whenDone(ops: OpList): Promise<void>;
  /** Works until the list is done, fills in its results and returns the number of failures. */
  finish(ops: OpList): number;
  /** Cancels what is unfinished, without waiting for it, and resolves every `whenDone`. */
  close(): void;
}

export interface Backend {
  readonly name: 'native' | 'portable';
  readonly peeked: Buffer;
  /** A small file that is wanted only `briefly` may be read whole, which is quicker than mapping it. */
  openFile(path: string, briefly?: boolean): Region;
  /** A block whose first contents are unspecified. */
  allocate(size: number): Region;
  /** A block of zeros that goes back to the system at `release`, as a typed array does not. Undefined if it is small. */
  allocatePages?(size: number): Region | undefined;
  /**
   * A block whose view may go to users. Node's own I/O keeps raw pointers, so the memory outlives `release` until
   * it is collected, and nothing else ever gets it. Undefined if the backend cannot promise that now: copy instead.
   */
  allocateToLend(size: number): Region | undefined;
  /** Runs a list on this thread. Returns the number of failures. */
  run(ops: OpList, caller?: Uint8Array): number;
  /** `threads` counts the thread that waits. The process's threads grow to `cores` at most. */
  openPool(threads: number, cores?: number): Pool;
  /** Tells the process's other threads what this one holds of the memory budget, and returns what they hold. */
  readonly heldElsewhere?: (held: number) => number;
  openInflater(): Inflater;
  /** Lets the pipe at `fd` hold `bytes`, where the system allows. Anything else is left as it is. */
  widenPipe?(fd: number, bytes: number): void;
}

/** Opens a regular file. Anything else is refused, and without blocking, as a FIFO would. */
export function openRegularFile(path: string): { fd: number; stats: Stats } {
  let fd: number;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw ioError(path, error);
  }
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw fileError('IO', path, 'is not a regular file');
    return { fd, stats };
  } catch (error) {
    closeSync(fd);
    throw error instanceof PacklensError ? error : ioError(path, error);
  }
}

export function outOfMemory(size: number): PacklensError {
  return new PacklensError('LIMIT_EXCEEDED', `cannot allocate ${size} bytes of memory`);
}

/** A Buffer of unspecified contents. Running out of memory is a `PacklensError`. */
export function allocateBuffer(size: number): Buffer {
  try {
    return Buffer.allocUnsafe(size);
  } catch {
    throw outOfMemory(size);
  }
}

export function closedPool(): PacklensError {
  return new PacklensError('CLOSED', 'the read was stopped');
}
