// What .idx, .rev and multi-pack-index files share: big-endian tables, then a hash of all before it.
import type { Backend, Region } from '../backend/backend';
import { digest } from '../backend/digest';
import { runNow, type Work } from '../backend/work';
import { fileError, type PacklensError } from '../errors';
import { compareIds } from '../object-id';

export function uint32At(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

export function uint64At(bytes: Uint8Array, at: number): number {
  return uint32At(bytes, at) * 2 ** 32 + uint32At(bytes, at + 4);
}

/** In a 32-bit offset, marks the rest as a row in a table of 64-bit offsets. */
export const LARGE_OFFSET_FLAG = 2 ** 31;

/** The number by which .rev, multi-pack-index and commit-graph files name their hash. */
export function hashVersion(idLength: number): number {
  return idLength === 20 ? 1 : 2;
}

export class TableFile {
  readonly bytes: Buffer;
  readonly size: number;
  private readonly tail: number;
  private checksumHolds: boolean | undefined;

  /** Takes over `region`. */
  constructor(
    private readonly backend: Backend,
    readonly path: string,
    readonly region: Region,
    readonly idLength: number,
  ) {
    this.bytes = region.view();
    this.size = region.size;
    this.tail = uint32At(this.bytes, this.size - 4);
  }

  /** Opens a file and hands it to `parse`, closing it again if that throws. */
  static open<T>(backend: Backend, path: string, idLength: number, parse: (file: TableFile) => T): T {
    const region = backend.openFile(path);
    try {
      return parse(new TableFile(backend, path, region, idLength));
    } catch (error) {
      region.release();
      throw error;
    }
  }

  get checksumAt(): number {
    return this.size - this.idLength;
  }

  corrupt(reason: string, offset?: number): PacklensError {
    return fileError('CORRUPT', this.path, reason, offset);
  }

  /**
   * Call after reading `bytes`. A mapped file that shrank reads as zeros from the cut onwards, and
   * that includes the end of its checksum.
   */
  assertIntact(): void {
    if (uint32At(this.bytes, this.size - 4) !== this.tail) throw this.corrupt('was truncated while in use');
  }

  /** Hashes the whole file, the first time only. */
  *learnChecksum(): Work<void> {
    if (this.checksumHolds !== undefined) return;
    const actual = yield* digest(this.region.id, 0, this.checksumAt, this.idLength);
    // A failure to hash says nothing of the file, so it is not remembered.
    if (typeof actual === 'number') return;
    this.checksumHolds = compareIds(actual, 0, this.bytes, this.checksumAt, actual.length) === 0;
  }

  assertChecksum(): void {
    if (this.checksumHolds === undefined) runNow(this.backend, this.learnChecksum());
    this.assertIntact();
    if (this.checksumHolds === undefined)
      throw fileError('IO', this.path, 'cannot be read to check its checksum');
    if (!this.checksumHolds) throw this.corrupt('does not match its own checksum', this.checksumAt);
  }

  close(): void {
    this.region.release();
  }
}
