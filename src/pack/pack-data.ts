// The bytes of a pack, without its index.
//
//   PACK | version (2 or 3) | count | entries | checksum of all before it
import type { Backend, Region } from '../backend/backend';
import { Failure } from '../backend/ops';
import { refusalError } from '../backend/refusal';
import { fileError, type PacklensError } from '../errors';
import { uint32At } from '../pack-index/table-file';
import { isAmongEntries, PACK_HEADER_BYTES, type EntryHeader } from './entry';

const SIGNATURE = 0x5041434b;

const FAILURES: Record<Exclude<Failure, Failure.Refused>, string> = {
  [Failure.BadStream]: 'the zlib stream is damaged',
  [Failure.Truncated]: 'the zlib stream is cut short',
  [Failure.WrongSize]: 'the zlib stream does not inflate to the size that its header states',
  [Failure.BadDelta]: 'the delta is malformed',
  [Failure.Unreadable]: 'the file was truncated or removed while in use, or cannot be read',
  [Failure.NoMemory]: 'there is not enough memory to read this',
  [Failure.Cancelled]: 'the read was stopped',
};

/** The error for an operation that failed on the bytes at `offset` in `file`. */
export function failureError(failure: Failure, file: string, offset: number): PacklensError {
  if (failure === Failure.Refused) return refusalError(file);
  const code =
    failure === Failure.NoMemory ? 'LIMIT_EXCEEDED' : failure === Failure.Cancelled ? 'CLOSED' : 'CORRUPT';
  return fileError(code, file, FAILURES[failure], offset);
}

/** Keys are never reused, so nothing cached for one pack can answer for another. */
let nextKey = 0;

export class PackData {
  readonly count: number;
  /** Where the entries end and the checksum begins. */
  readonly end: number;
  /** `key + offset` names an entry among those of all packs. */
  readonly key: number = nextKey;

  constructor(
    readonly backend: Backend,
    readonly path: string,
    readonly region: Region,
    readonly idLength: number,
    /** Where in the file the pack begins: after the header of a bundle. Offsets count from the file's start. */
    readonly start = 0,
  ) {
    nextKey += region.size;
    this.end = region.size - idLength;
    if (this.end < start + PACK_HEADER_BYTES)
      throw this.corrupt(`is too short for a pack (${region.size - start} bytes)`);
    const header = this.peek(start);
    if (uint32At(header, 0) !== SIGNATURE) throw this.corrupt('is not a pack', start);
    const version = uint32At(header, 4);
    if (version !== 2 && version !== 3) {
      throw fileError('UNSUPPORTED', path, `pack version ${version} is not supported`, start + 4);
    }
    this.count = uint32At(header, 8);
  }

  /** The checksum that the pack ends with. */
  checksum(): Buffer {
    return Buffer.from(this.peek(this.end).subarray(0, this.idLength));
  }

  /** Fills in `entry`. A ref-delta's base id stays in `backend.peeked` until the next peek. */
  readEntry(offset: number, entry: EntryHeader): void {
    if (!isAmongEntries(offset, this.end)) {
      throw this.corrupt(`is outside the entries, which end at ${this.end}`, offset);
    }
    const fault = entry.parse(this.peek(offset), 0, offset, this.end, this.idLength);
    if (fault !== undefined) throw this.corrupt(fault, offset);
  }

  /** The base id of the ref-delta that `readEntry` has just read. */
  baseId(entry: EntryHeader): Buffer {
    return Buffer.from(this.backend.peeked.subarray(entry.baseIdAt, entry.baseIdAt + this.idLength));
  }

  corrupt(reason: string, offset?: number): PacklensError {
    return fileError('CORRUPT', this.path, reason, offset);
  }

  private peek(offset: number): Buffer {
    if (!this.region.peek(offset)) throw failureError(Failure.Unreadable, this.path, offset);
    return this.backend.peeked;
  }
}
