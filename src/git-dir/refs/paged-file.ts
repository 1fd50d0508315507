// Ref files can hold millions of refs, of which a lookup needs a few pages. Those are read as they are
// asked for, with no descriptor kept, so the file may be gone by the time that the next one is wanted.
import type { Buffer } from 'node:buffer';
import type { Stats } from 'node:fs';
import { fileError } from '../../errors';
import { isSameFile } from '../../file-identity';
import { checkFileSize, readRange, WatchedFile, withFile } from '../files';
import type { FilePath } from '../files';

/** A Buffer, or a file that stands in for one. `subarray` stops at the end, as a Buffer's does. */
export interface Bytes {
  readonly length: number;
  subarray(start: number, end: number): Buffer;
}

const PAGE_BYTES = 4096;
const SMALL_FILE_BYTES = 16 * PAGE_BYTES;
const MAX_PAGES = 2048;
const PAGED_ATTEMPTS = 2;
const MAX_ATTEMPTS = 100;

/** The file that a read began with has been replaced or removed. `LiveFile` catches this. */
export class FileReplaced extends Error {}

/** With `whole`, all is read at once, and no later change to the file matters. */
export function openPaged(path: FilePath, whole: boolean): Bytes | undefined {
  return withFile(path, (fd, stats) => {
    if (!whole && stats.size > SMALL_FILE_BYTES) return new PagedFile(path, stats);
    checkFileSize(path, stats.size);
    return readRange(fd, 0, stats.size);
  });
}

/** A view of a file, and perhaps of others that it names, which follows the file as git replaces it. */
export class LiveFile<T> {
  private readonly file: WatchedFile<T>;
  private whole = false;
  /** While `checkingLast` runs: the view that is taken on trust, and whether any question has needed it. */
  private trusted: { view: T; isUsed: boolean } | undefined;

  constructor(path: FilePath, load: (whole: boolean) => T | undefined) {
    this.file = new WatchedFile(path, () => load(this.whole));
  }

  /**
   * Runs `questions` on the view in hand, and looks at the file once, afterwards, in place of before each.
   * Gives `undefined` if the view was out of date, and then neither the result nor an error counts.
   */
  checkingLast<R>(questions: () => R): R | undefined {
    const view = this.file.last;
    if (view === undefined) return questions();
    const trusted = (this.trusted = { view, isUsed: false });
    const held = (): boolean => !trusted.isUsed || this.file.isStill(view);
    try {
      const result = questions();
      return held() ? result : undefined;
    } catch (error) {
      if (held()) throw error;
      return undefined;
    } finally {
      this.trusted = undefined;
    }
  }

  /** Puts a question to the current view, again if need be. Gives `undefined` if there is no file. */
  ask<R>(question: (view: T) => R): R | undefined {
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      // Reading whole files in the end keeps a busy writer from starving a long read.
      this.whole = attempt > PAGED_ATTEMPTS;
      try {
        const trusted = attempt === 1 ? this.trusted : undefined;
        if (trusted) trusted.isUsed = true;
        const view = trusted ? trusted.view : this.file.current();
        return view === undefined ? undefined : question(view);
      } catch (error) {
        if (!(error instanceof FileReplaced)) throw error;
        this.file.forget();
      }
    }
    throw fileError(
      'IO',
      String(this.file.path),
      `changed during each of ${MAX_ATTEMPTS} attempts to read it`,
    );
  }
}

class PagedFile implements Bytes {
  readonly length: number;
  private readonly pages = new Map<number, Buffer>();

  constructor(
    private readonly path: FilePath,
    private readonly stats: Stats,
  ) {
    this.length = stats.size;
  }

  subarray(start: number, end: number): Buffer {
    const pageStart = start - (start % PAGE_BYTES);
    // Each page holds the next one too, so that a short range never has to be pieced together.
    const pageEnd = pageStart + 2 * PAGE_BYTES;
    if (end > pageEnd) return this.read(start, end);
    let page = this.pages.get(pageStart);
    if (page === undefined) {
      if (this.pages.size === MAX_PAGES) this.pages.clear();
      this.pages.set(pageStart, (page = this.read(pageStart, pageEnd)));
    }
    return page.subarray(start - pageStart, end - pageStart);
  }

  private read(start: number, end: number): Buffer {
    const length = Math.max(Math.min(end, this.length) - start, 0);
    const bytes = withFile(this.path, (fd, now) =>
      isSameFile(now, this.stats) ? readRange(fd, start, length) : undefined,
    );
    if (bytes?.length !== length) throw new FileReplaced();
    return bytes;
  }
}
