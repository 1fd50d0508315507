/** Why an operation failed. The strings are stable; `docs/guarantees.md` describes each. */
export type ErrorCode =
  | 'NOT_FOUND'
  | 'AMBIGUOUS'
  | 'INVALID_NAME'
  | 'WRONG_TYPE'
  | 'NOT_A_REPOSITORY'
  | 'CORRUPT'
  | 'DELTA_CYCLE'
  | 'LIMIT_EXCEEDED'
  | 'UNSUPPORTED'
  | 'IO'
  | 'CLOSED';

/** What is known about where a failure lies. */
export interface ErrorPlace {
  id?: string;
  file?: string;
  offset?: number;
  missingIds?: string[];
  cause?: unknown;
}

/** Every failure that is not a misuse of the API. Misuse is a `TypeError`. */
export class PacklensError extends Error {
  override readonly name: string = 'PacklensError';
  readonly code: ErrorCode;
  /** The object that was being read. */
  readonly id: string | undefined;
  /** The path of the file at fault. */
  readonly file: string | undefined;
  /** The byte offset of the fault in `file`. */
  readonly offset: number | undefined;
  /** From `openPack`: the bases of a thin pack that could not be found. */
  declare readonly missingIds?: string[];

  constructor(code: ErrorCode, message: string, place: ErrorPlace = {}) {
    super(message, place.cause === undefined ? undefined : { cause: place.cause });
    this.code = code;
    this.id = place.id;
    this.file = place.file;
    this.offset = place.offset;
    if (place.missingIds) this.missingIds = place.missingIds;
  }
}

/** An error about a file, worded `<file> at offset <n>: <reason>`. @internal */
export function fileError(code: ErrorCode, file: string, reason: string, offset?: number): PacklensError {
  const place = offset === undefined ? file : `${file} at offset ${offset}`;
  return new PacklensError(code, `${place}: ${reason}`, { file, offset });
}

/** Wraps a failed system call on `file`. @internal */
export function ioError(file: string, cause: unknown): PacklensError {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new PacklensError('IO', `${file}: cannot be read (${reason})`, { file, cause });
}

/** Whether a system call failed because its path leads nowhere. Looks through `ioError`. @internal */
export function isAbsent(error: unknown): boolean {
  const source = error instanceof PacklensError ? error.cause : error;
  const code = (source as { code?: unknown } | null | undefined)?.code;
  return code === 'ENOENT' || code === 'ENOTDIR';
}

/** Whether the system, rather than the repository, is at fault, so that the next attempt may do better. @internal */
export function isPassing(error: unknown): boolean {
  return (
    error instanceof PacklensError &&
    (error.code === 'IO' || error.code === 'LIMIT_EXCEEDED') &&
    !isAbsent(error)
  );
}

/** The result of `attempt`. If that throws a `PacklensError`: undefined, and `onFailure` hears of it. @internal */
export function orNothing<T>(attempt: () => T, onFailure?: (error: PacklensError) => void): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (!(error instanceof PacklensError)) throw error;
    onFailure?.(error);
    return undefined;
  }
}

/** Whether `attempt` ends without a `PacklensError`. @internal */
export function succeeds(attempt: () => unknown, onFailure?: (error: PacklensError) => void): boolean {
  return orNothing(() => [attempt()], onFailure) !== undefined;
}
