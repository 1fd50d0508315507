// Tells from one stat whether a file or folder may have changed.
import type { Stats } from 'node:fs';
import { orNothing } from '../../errors';
import { clockTick, isSameFile, statIfPresent } from '../../file-identity';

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
    const same = isSameFile(stats, this.stats);
    if (same && this.settled) return false;
    const now = process.uptime() * 1000;
    if (!same || this.firstSeen < 0) this.firstSeen = now;
    this.stats = stats;
    this.settled = !stats || now - this.firstSeen > clockTick(stats);
    return true;
  }

  /** Whether one stat shows a change since `mayHaveChanged` was last asked. */
  hasVisiblyChanged(): boolean {
    return !orNothing(() => isSameFile(statIfPresent(this.path), this.stats));
  }

  get isAbsent(): boolean {
    return this.stats === undefined;
  }

  /** Makes the next answer true. */
  distrust(): void {
    this.settled = false;
  }
}
