// One index file. Numbers are big-endian.
//
//   header      "DIRC", version (4), number of entries (4)
//   entry       stat data (40, with the mode at 24), id, flags (2), [more flags (2)], path
//                 flags: 0x4000 more flags follow, 0x3000 the stage, 0x0fff the path's length, capped
//                 versions 2 and 3: the path, then 1 to 8 NULs that pad the entry to a multiple of 8
//                 version 4: how many bytes to drop from the previous path (a varint), what to add, NUL
//   extension   signature (4), size (4), data; optional if the signature starts with a capital
//   trailer     a hash of all that, which git does not check when it reads
import { Buffer } from 'node:buffer';
import { fileError, type PacklensError } from '../../errors';
import { offsetVarint, offsetVarintEnd } from '../../offset-varint';

const SIGNATURE = 0x44495243;
const HEADER_SIZE = 12;
const MODE_AT = 24;
const ID_AT = 40;
const HAS_MORE_FLAGS = 0x4000;
const STAGE_SHIFT = 12;
const LENGTH_MASK = 0x0fff;
/** Skip-worktree and intent-to-add. */
const KNOWN_MORE_FLAGS = 0x6000;
const EXTENSION_HEADER_SIZE = 8;
/** The paths of version 4 can expand to the square of the file's size. */
const MAX_PATH_BYTES = 2 ** 30;

export interface IndexEntry {
  id: string;
  mode: number;
  stage: number;
}

/** The entries, sorted by path and stage. They stay in the file's bytes until one is asked for. */
export class IndexTable {
  readonly count: number;
  /** The data of the `link` extension, in a split index. */
  readonly link: Buffer | undefined;
  readonly checksum: string;
  private readonly entryStarts: Uint32Array;
  private readonly pathStarts: Uint32Array;
  private readonly pathLengths: Uint32Array;
  private readonly paths: Buffer;
  /** Where the trailer starts. */
  private readonly end: number;

  constructor(
    readonly file: string,
    private readonly bytes: Buffer,
    readonly idLength: number,
  ) {
    this.end = bytes.length - idLength;
    if (this.end < HEADER_SIZE) throw this.corrupt('index file smaller than expected');
    if (bytes.readUInt32BE(0) !== SIGNATURE) throw this.corrupt('bad signature', 0);
    const version = bytes.readUInt32BE(4);
    if (version < 2 || version > 4) throw fileError('UNSUPPORTED', file, `bad index version ${version}`);
    this.count = bytes.readUInt32BE(8);
    if (this.count * (ID_AT + idLength) > this.end)
      throw this.corrupt(`no room for ${this.count} entries`, 8);
    this.entryStarts = new Uint32Array(this.count);
    this.pathStarts = new Uint32Array(this.count);
    this.pathLengths = new Uint32Array(this.count);
    const shared = version === 4 ? new Uint32Array(this.count) : undefined;
    this.link = this.readExtensions(this.locateEntries(shared));
    this.paths = shared ? this.expandPaths(shared) : bytes;
    this.checksum = bytes.toString('hex', this.end);
  }

  entry(position: number): IndexEntry {
    const start = this.entryStarts[position];
    const flagsAt = start + ID_AT + this.idLength;
    return {
      id: this.bytes.toString('hex', start + ID_AT, flagsAt),
      mode: this.bytes.readUInt32BE(start + MODE_AT),
      stage: (this.bytes.readUInt16BE(flagsAt) >> STAGE_SHIFT) & 3,
    };
  }

  /** The positions of the entries for `path`, a byte string. */
  positionsOf(path: string): number[] {
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.path(middle) < path) low = middle + 1;
      else high = middle;
    }
    const positions: number[] = [];
    while (low < this.count && this.path(low) === path) positions.push(low++);
    return positions;
  }

  corrupt(reason: string, offset?: number): PacklensError {
    return fileError('CORRUPT', this.file, `index file corrupt: ${reason}`, offset);
  }

  private path(position: number): string {
    const start = this.pathStarts[position];
    return this.paths.toString('latin1', start, start + this.pathLengths[position]);
  }

  /** Returns where the entries end. In version 4, `shared` gets the bytes kept from each previous path. */
  private locateEntries(shared: Uint32Array | undefined): number {
    const { bytes, end } = this;
    let at = HEADER_SIZE;
    for (let position = 0; position < this.count; position++) {
      const start = (this.entryStarts[position] = at);
      at += ID_AT + this.idLength;
      if (at + 2 > end) throw this.corrupt('an entry is cut short', start);
      const flags = bytes.readUInt16BE(at);
      if (flags & HAS_MORE_FLAGS && bytes.readUInt16BE(at + 2) & ~KNOWN_MORE_FLAGS) {
        throw this.corrupt('unknown index entry format', start);
      }
      at += flags & HAS_MORE_FLAGS ? 4 : 2;

      let kept = 0;
      if (shared) {
        const dropped = offsetVarint(bytes, at);
        at = offsetVarintEnd(bytes, at);
        kept = position === 0 ? 0 : this.pathLengths[position - 1] - dropped;
        if (kept < 0) throw this.corrupt('malformed name field', start);
        shared[position] = kept;
      }
      const pathEnd = bytes.indexOf(0, at);
      const length = kept + pathEnd - at;
      if (pathEnd < 0 || Math.min(length, LENGTH_MASK) !== (flags & LENGTH_MASK)) {
        throw this.corrupt('a path does not have its stated length', start);
      }
      this.pathStarts[position] = at;
      this.pathLengths[position] = length;
      at = shared ? pathEnd + 1 : pathEnd + 8 - ((pathEnd - start) % 8);
      if (at > end) throw this.corrupt('an entry is cut short', start);
    }
    return at;
  }

  private expandPaths(shared: Uint32Array): Buffer {
    const total = this.pathLengths.reduce((sum, length) => sum + length, 0);
    if (total > MAX_PATH_BYTES) {
      throw fileError('LIMIT_EXCEEDED', this.file, `the paths expand to more than ${MAX_PATH_BYTES} bytes`);
    }
    const paths = Buffer.allocUnsafe(total);
    for (let position = 0, previous = 0, at = 0; position < this.count; position++) {
      const added = this.pathStarts[position];
      const length = this.pathLengths[position];
      paths.copyWithin(at, previous, previous + shared[position]);
      this.bytes.copy(paths, at + shared[position], added, added + length - shared[position]);
      previous = this.pathStarts[position] = at;
      at += length;
    }
    return paths;
  }

  private readExtensions(start: number): Buffer | undefined {
    let link: Buffer | undefined;
    for (let at = start; at < this.end;) {
      const dataAt = at + EXTENSION_HEADER_SIZE;
      const next = dataAt + this.bytes.readUInt32BE(at + 4);
      if (next > this.end) throw this.corrupt('an extension is cut short', at);
      const name = this.bytes.toString('latin1', at, at + 4);
      if (name === 'link') link = this.bytes.subarray(dataAt, next);
      else if (name !== 'sdir' && !/^[A-Z]/.test(name)) {
        throw fileError(
          'UNSUPPORTED',
          this.file,
          `index uses the unknown extension ${JSON.stringify(name)}`,
          at,
        );
      }
      at = next;
    }
    return link;
  }
}
