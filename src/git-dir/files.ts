// The small files of a git directory, any of which git may replace or remove at any moment.
import { Buffer } from 'node:buffer';
import { closeSync, constants, fstatSync, lstatSync, openSync, readSync, statSync } from 'node:fs';
import type { Stats } from 'node:fs';
import { fileError, ioError, isAbsent, PacklensError } from '../errors';
import { clockTick, isSameFile } from '../file-identity';

/** A Buffer where a name may not be UTF-8. */
export type FilePath = string | Buffer;

const MAX_FILE_BYTES = 2 ** 31 - 1;
/** Half of the longest string that V8 makes. */
export const MAX_TEXT_BYTES: number = 256 * 2 ** 20;
const QUIETLY = { throwIfNoEntry: false } as const;

/** Calls `access`. A path that leads to no file gives `undefined`, and other failures an `IO` error. */
export function unlessAbsent<T>(path: FilePath, access: () => T): T | undefined {
  try {
    return access();
  } catch (error) {
    if (error instanceof PacklensError) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (isAbsent(error) || code === 'ENAMETOOLONG' || code === 'ELOOP') return undefined;
    throw ioError(String(path), error);
  }
}

/** Whether an `IO` error says that the file's mode, or `node --permission`, forbids the access. */
function isDenied(error: unknown): boolean {
  const code = error instanceof PacklensError && (error.cause as NodeJS.ErrnoException | undefined)?.code;
  return code === 'EACCES' || code === 'ERR_ACCESS_DENIED';
}

/** Calls `access`, and gives `undefined` if that is denied. */
export function unlessDenied<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error;
  }
}

export function statIfPresent(path: FilePath): Stats | undefined {
  return unlessAbsent(path, () => statSync(path, QUIETLY));
}

export function lstatIfPresent(path: FilePath): Stats | undefined {
  return unlessAbsent(path, () => lstatSync(path, QUIETLY));
}

/** Lends `use` a descriptor of a regular file. Anything else counts as absent: a pipe would block. */
export function withFile<T>(path: FilePath, use: (fd: number, stats: Stats) => T): T | undefined {
  return unlessAbsent(path, () => {
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      const stats = fstatSync(fd);
      return stats.isFile() ? use(fd, stats) : undefined;
    } finally {
      closeSync(fd);
    }
  });
}

/** `length` bytes from `position`, or fewer if the file ends first. */
export function readRange(fd: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let filled = 0; filled < length;) {
    const count = readSync(fd, bytes, filled, length - filled, position + filled);
    if (count === 0) return bytes.subarray(0, filled);
    filled += count;
  }
  return bytes;
}

export function checkFileSize(path: FilePath, size: number, limit: number = MAX_FILE_BYTES): void {
  if (size > limit)
    throw fileError('LIMIT_EXCEEDED', String(path), `${size} bytes is over the limit of ${limit}`);
}

export function readIfPresent(path: FilePath, limit?: number): Buffer | undefined {
  if (!statIfPresent(path)?.isFile()) return undefined;
  return withFile(path, (fd, { size }) => {
    checkFileSize(path, size, limit);
    return readRange(fd, 0, size);
  });
}

/** A whole file as a byte string. */
export function readText(path: FilePath, limit: number = MAX_TEXT_BYTES): string | undefined {
  return readIfPresent(path, limit)?.toString('latin1');
}

/** The first `length` bytes of a file, as a byte string. */
export function readStart(path: FilePath, length: number): string | undefined {
  return withFile(path, (fd, { size }) => readRange(fd, 0, Math.min(size, length)).toString('latin1'));
}

/**
 * Whether any later change must alter the file's times. Within one tick of the file system's clock,
 * git can replace a ref twice and leave the same inode, size and times.
 */
export function isSettled(stats: Stats): boolean {
  return Math.abs(Date.now() - stats.ctimeMs) > clockTick(stats);
}

/** What `load` makes of a file, made again whenever the file has changed. */
export class WatchedFile<T> {
  private loaded: { stats: Stats; value: T } | undefined;

  constructor(
    readonly path: FilePath,
    private readonly load: () => T | undefined,
  ) {}

  /** `undefined` while there is no such file. A caller that has just taken `stats` may pass them. */
  current(stats: Stats | undefined = statIfPresent(this.path)): T | undefined {
    if (stats && this.loaded && isSameFile(stats, this.loaded.stats)) return this.loaded.value;
    this.forget();
    if (!stats?.isFile()) return undefined;
    const settled = isSettled(stats);
    const value = this.load();
    if (settled && value !== undefined) this.loaded = { stats, value };
    return value;
  }

  /** What the file held when it was last looked at, if that is remembered. */
  get last(): T | undefined {
    return this.loaded?.value;
  }

  /** Whether `value` is what `current` would give, which is found out without loading anything. */
  isStill(value: T): boolean {
    return this.loaded?.value === value && isSameFile(statIfPresent(this.path), this.loaded?.stats);
  }

  forget(): void {
    this.loaded = undefined;
  }
}
