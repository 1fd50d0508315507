import type { Job, Opening, Place } from '../task';

/** `data` is undefined where a library gives no raw bytes. */
export type Visit = (id: string, type: string, data: Uint8Array | undefined) => void;

/** One library's way to read objects. */
export interface Reader {
  readAll(ids: string[], visit: Visit): void | Promise<void>;
  /** Visits every file of a commit. */
  walk?(commit: string, visit: Visit): void | Promise<void>;
  finish?(): Promise<void>;
}

export interface ReaderJob extends Job, Place, Opening {
  /** For packlens: whether to use `readMany`. */
  many?: boolean;
  /** For a child: its command, and whether that prints contents. */
  command?: string[];
  bodies?: boolean;
}

/** Loads the library, and gives the function that opens the repository. */
export type Library = (job: ReaderJob) => () => Reader | Promise<Reader>;
