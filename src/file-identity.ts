// Telling from a stat whether a file has changed.
import { statSync, type Stats } from 'node:fs';
import { ioError, isAbsent } from './errors';

/** @internal */
export function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw ioError(path, error);
  }
}

/** Two absent files are the same too. @internal */
export function isSameFile(a: Stats | undefined, b: Stats | undefined): boolean {
  return a?.ino === b?.ino && a?.size === b?.size && a?.ctimeMs === b?.ctimeMs && a?.mtimeMs === b?.mtimeMs;
}

/**
 * For how many milliseconds a file system may give changes the same time, and so hide them: a tick of
 * the kernel's clock or, where it keeps only whole seconds, up to two of those. @internal
 */
export function clockTick({ ctimeMs }: Stats): number {
  return ctimeMs % 1000 === 0 ? 2500 : 50;
}
