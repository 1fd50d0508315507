// Tells from one stat whether a file or folder may have changed.
import { statSync, type Stats } from 'node:fs';
import { ioError, isAbsent } from '../errors';

/** How long a file system may keep giving the same time: a clock tick, or up to two seconds. */
const FINE_TICK_MS = 50;
const COARSE_TICK_MS = 2500;

export function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw ioError(path, error);
  }
}

export class FileStamp {
  private stats: Stats | undefined;
  private firstSeen = -1;
  private settled = false;

  constructor(private readonly path: string) {}

  /**
   * True if the caller should read the path again. Two changes within one tick look like one, so a
   * stamp is trusted only after a reading that began a tick after the stamp was first seen. That
   * compares no clock of ours with the file system's, which may be another machine's.
   */
  mayHaveChanged(): boolean {
    const stats = statIfPresent(this.path);
    const known = this.stats;
    const same =
      stats?.ctimeMs === known?.ctimeMs && stats?.ino === known?.ino && stats?.size === known?.size;
    if (same && this.settled) return false;
    const now = process.uptime() * 1000;
    if (!same || this.firstSeen < 0) this.firstSeen = now;
    this.stats = stats;
    this.settled =
      !stats || now - this.firstSeen > (stats.ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS);
    return true;
  }

  /** Makes the next answer true. */
  distrust(): void {
    this.settled = false;
  }
}
