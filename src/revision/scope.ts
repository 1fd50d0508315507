// What every step of resolving a name shares.
import { type ErrorCode, PacklensError } from '../errors';
import { fromByteString } from '../byte-string';
import type { RepositoryContext } from '../git-dir/context';
import type { TreeCache } from '../trees/tree-cache';
import type { Charset } from './regex/program';

/** What lasts from one name to the next. */
export interface Sources {
  readonly context: RepositoryContext;
  /** Makes the cache on first use. */
  trees(): TreeCache;
  /** By stored id, so that `HEAD~1`, `HEAD~2` and so on do not each read the whole line again. */
  readonly storedParents: Map<string, readonly string[]>;
}

export interface Scope extends Sources {
  /** Whether to look on after a name has matched, only to warn that it matches more. */
  readonly warnsOfAmbiguity: boolean;
  /** The same for a full id, which a ref may be named after. */
  readonly warnsOfFullIds: boolean;
  /**
   * Whether this is one call of a long-lived library, not a line for a git process: it then says more than
   * git of why a name fails, and checks that what it remembers is still stored.
   */
  readonly isLibrary: boolean;
  readonly charset: Charset;
  /** Both take byte strings with no prefix. `hints` is whole lines, to show as they are. */
  warn(message: string): void;
  error(code: ErrorCode, message: string, hints?: string): void;
  /** Hears of a missing or malformed object that makes a name fail. git keeps quiet about these. */
  blame(cause: PacklensError): void;
}

/** A full id, or why there is none. */
export type Outcome = string | Failure;

export const enum Failure {
  Missing,
  Ambiguous,
}

/** What git dies of even in a batch. `message` is a byte string. */
export function fatal(code: ErrorCode, message: string): PacklensError {
  return new PacklensError(code, fromByteString(message));
}

/** Runs `read`. An object that is missing or of another type makes the name fail; damage still throws. */
export function unlessUnreadable<T>(scope: Scope, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof PacklensError) || (error.code !== 'NOT_FOUND' && error.code !== 'WRONG_TYPE'))
      throw error;
    scope.blame(error);
    return undefined;
  }
}
