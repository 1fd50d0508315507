// A file that is read by position. Its descriptor comes and goes, so it is known by its size and by the checksum
// that each of git's files ends with, and not by its path or its inode.
import { closeSync, fstatSync, readSync, type Stats } from 'node:fs';
import { ioError, isAbsent, orNothing, PacklensError } from '../../errors';
import { isSameFile, statIfPresent } from '../../file-identity';
import { compareIds } from '../../object-id';
import { openRegularFile } from '../backend';
import { closeIdleFiles, makeRoom, noteClosed, noteUse, type OpenFile } from './descriptors';

/** One read may not pass 2 GiB. */
const MAX_READ = 2 ** 30;
const TAIL_BYTES = 20;
/** For how long a file is taken to be as it was last seen. */
const TRUSTED_MS = 10;

export const PIECE_BYTES: number = 16 << 10;

let nextKey = 1;
/** What `readTail` last read. */
const latestTail = new Uint8Array(TAIL_BYTES);

function codeOf(error: unknown): unknown {
  return ((error instanceof PacklensError ? error.cause : error) as { code?: unknown } | undefined)?.code;
}

function openWithRoom(path: string): { fd: number; stats: Stats } {
  makeRoom();
  try {
    return openRegularFile(path);
  } catch (error) {
    if (codeOf(error) === 'EMFILE' && closeIdleFiles()) return openRegularFile(path);
    throw error;
  }
}

export class FileContents implements OpenFile {
  readonly size: number;
  /** When it was opened. */
  readonly stats: Stats;
  /** `key + n` names its nth piece in the cache. Any change to the file gives it a new key. */
  key = 0;
  isKept = true;
  /** Its region, and the lists in flight that name it. */
  users = 1;

  private fd: number;
  private readonly tail = new Uint8Array(TAIL_BYTES);
  private seen: Stats;
  private seenAt = Date.now();
  /** Whether it is the file that was opened. Undefined if the next read must find out. */
  private isSame: boolean | undefined = true;
  /** Since it was last compared. */
  private hasRead = false;

  /** It is kept open at first. */
  constructor(readonly path: string) {
    const { fd, stats } = openWithRoom(path);
    this.fd = fd;
    this.stats = this.seen = stats;
    this.size = stats.size;
    this.renewKey();
    noteUse(this, this.seenAt);
  }

  /** Notes how the file ends, which it must before it can be opened again. Throws like `read`. */
  identify(): void {
    if (this.readTail()) this.tail.set(latestTail);
    else this.isSame = false;
  }

  keepOpen(keeps: boolean): void {
    this.isKept = keeps;
    // If it cannot be opened now, the read that needs it says why.
    if (keeps) orNothing(() => this.read(0, Buffer.alloc(0)));
    else this.closeDescriptor();
  }

  /**
   * Call before operations use cached pieces. Those of a file that is gone are still right. One that is overwritten
   * in place shows that by its end, which is read again unless the cache serves everything.
   */
  notice(now: number): void {
    try {
      if (Math.abs(now - this.seenAt) >= TRUSTED_MS) {
        this.see((this.fd >= 0 ? fstatSync(this.fd) : statIfPresent(this.path)) ?? this.seen, now);
      }
      if (this.fd < 0) return;
      if (this.hasRead) this.compare();
      else this.isSame = undefined;
    } catch {
      this.renewKey();
    }
  }

  /** False if the file shrank, was replaced or is gone. Any other failure may pass, and is thrown as `IO`. */
  read(offset: number, target: Uint8Array, to = 0, length: number = target.length): boolean {
    const now = Date.now();
    try {
      if (this.fd < 0) this.reopen(now);
      else if (Math.abs(now - this.seenAt) >= TRUSTED_MS) this.see(fstatSync(this.fd), now);
      if (this.isSame ?? this.compare()) {
        this.hasRead = true;
        return this.fill(offset, target, to, length);
      }
      this.closeDescriptor();
      return false;
    } catch (error) {
      if (isAbsent(error) || codeOf(error) === 'ESTALE') return false;
      throw error instanceof PacklensError ? error : ioError(this.path, error);
    } finally {
      if (this.fd >= 0) noteUse(this, now);
    }
  }

  closeDescriptor(): void {
    const { fd } = this;
    this.fd = -1;
    noteClosed(this);
    if (fd >= 0) closeSync(fd);
  }

  free(): void {
    this.closeDescriptor();
  }

  private reopen(now: number): void {
    const { fd, stats } = openWithRoom(this.path);
    this.fd = fd;
    this.isSame = undefined;
    this.see(stats, now);
  }

  private see(stats: Stats, now: number): void {
    this.seenAt = now;
    if (isSameFile(stats, this.seen)) return;
    this.seen = stats;
    this.isSame = undefined;
    this.renewKey();
  }

  private renewKey(): void {
    this.key = nextKey;
    nextKey += Math.ceil(this.size / PIECE_BYTES) + 1;
  }

  private compare(): boolean {
    this.hasRead = false;
    this.isSame =
      this.seen.size === this.size &&
      this.readTail() &&
      compareIds(latestTail, 0, this.tail, 0, TAIL_BYTES) === 0;
    if (!this.isSame) this.renewKey();
    return this.isSame;
  }

  private readTail(): boolean {
    const length = Math.min(TAIL_BYTES, this.size);
    if (length < TAIL_BYTES) latestTail.fill(0);
    return this.fill(this.size - length, latestTail, 0, length);
  }

  private fill(offset: number, target: Uint8Array, to: number, length: number): boolean {
    try {
      for (let done = 0; done < length;) {
        const count = readSync(this.fd, target, to + done, Math.min(length - done, MAX_READ), offset + done);
        if (count === 0) return false;
        done += count;
      }
      return true;
    } catch (error) {
      throw ioError(this.path, error);
    }
  }
}
