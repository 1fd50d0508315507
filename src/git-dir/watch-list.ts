// What a reading of several files rested on, so that a few `stat` calls can tell whether it still holds.
import type { Stats } from 'node:fs';
import { isSameFile } from '../file-identity';
import { isSettled, statIfPresent, unlessDenied } from './files';

/** A file that may not be looked at counts as absent here. Whoever reads it hears why. */
function glance(path: string): Stats | undefined {
  return unlessDenied(() => statIfPresent(path));
}

export class WatchList {
  private readonly files: { path: string; stats: Stats | undefined }[] = [];
  private readonly conditions: (() => boolean)[] = [];
  private settled = true;

  /** Call it before reading `path`, which need not exist. Tells whether it does. */
  addFile(path: string): boolean {
    let file = this.files.find((known) => known.path === path);
    if (!file) this.files.push((file = { path, stats: glance(path) }));
    if (file.stats?.isFile() && !isSettled(file.stats)) this.settled = false;
    return file.stats !== undefined;
  }

  /** What `ask` says now. The reading holds only while it says the same. */
  addFact<T>(ask: () => T): T {
    const answer = ask();
    this.conditions.push(() => ask() === answer);
    return answer;
  }

  get isCurrent(): boolean {
    return (
      this.settled &&
      this.files.every(({ path, stats }) => isSameFile(glance(path), stats)) &&
      this.conditions.every((holds) => holds())
    );
  }
}
