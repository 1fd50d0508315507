// The two ends of a reftable. Numbers are big-endian, and a position of 0 means that a part is absent.
//
//   header   "REFT"  version:1  block size:3  min update index:8  max update index:8  [hash:4, in version 2]
//   blocks   refs, ref index, objects, object index, logs, log index
//   footer   the header again, the positions of the five parts after the refs (8 bytes each), CRC-32:4
import type { Buffer } from 'node:buffer';
import { fileError } from '../../../errors';
import type { Bytes } from '../paged-file';

const MAGIC = 'REFT';
const VERSION_AT = 4;
const BLOCK_SIZE_AT = 5;
const HASH_AT = 24;
const HEADER_BYTES = [undefined, 24, 28];
const POSITION_BYTES = 8;
const CRC_BYTES = 4;
/** The position of the object blocks shares its field with the length of their keys. */
const OBJECT_KEY_BITS = 5n;

/** A run of blocks of one type, which lower levels of its index may follow before `end`. */
export interface Section {
  start: number;
  end: number;
  /** The position of the top level of its index, or 0. */
  index: number;
  indexEnd: number;
}

export interface TableShape {
  headerLength: number;
  /** What blocks are padded to, or 0. */
  blockSize: number;
  refs: Section | undefined;
  logs: Section | undefined;
}

export function readShape(bytes: Bytes, file: string, idLength: number): TableShape {
  const corrupt = (reason: string, offset?: number): Error =>
    fileError('CORRUPT', file, `reftable ${reason}`, offset);
  const start = bytes.subarray(0, 32);
  if (start.length <= VERSION_AT || start.toString('latin1', 0, VERSION_AT) !== MAGIC)
    throw corrupt('has no signature', 0);
  const version = start[VERSION_AT];
  const headerLength = HEADER_BYTES[version];
  if (headerLength === undefined)
    throw fileError('UNSUPPORTED', file, `reftable version ${version} is unknown`);

  const footerAt = bytes.length - (headerLength + 5 * POSITION_BYTES + CRC_BYTES);
  if (footerAt < headerLength) throw corrupt('is too short to hold a footer');
  const footer = bytes.subarray(footerAt, bytes.length);
  if (footer.compare(start, 0, headerLength, 0, headerLength) !== 0) {
    throw corrupt('has a footer that does not repeat its header', footerAt);
  }
  if (crc32(footer.subarray(0, -CRC_BYTES)) !== footer.readUInt32BE(footer.length - CRC_BYTES)) {
    throw corrupt('has a footer that fails its CRC', footerAt);
  }
  const hash = version === 1 ? 'sha1' : start.toString('latin1', HASH_AT, headerLength);
  if (hash !== (idLength === 20 ? 'sha1' : 's256'))
    throw corrupt("does not use the repository's hash algorithm");

  const positions = [0, 1, 2, 3, 4].map((field) => {
    const value = footer.readBigUInt64BE(headerLength + field * POSITION_BYTES);
    return Number(field === 1 ? value >> OBJECT_KEY_BITS : value);
  });
  if (positions.some((position) => position >= footerAt))
    throw corrupt('has a part beyond its end', footerAt);
  const [refIndex, , , logStart, logIndex] = positions;
  const endOf = (from: number): number =>
    Math.min(footerAt, ...positions.filter((position) => position > from));
  const section = (from: number, index: number): Section => ({
    start: from,
    end: endOf(from),
    index,
    indexEnd: endOf(index),
  });

  const isEmpty = footerAt === headerLength;
  const startsWithLogs = !isEmpty && start[headerLength] === 'g'.charCodeAt(0) && logStart === 0;
  return {
    headerLength,
    blockSize: start.readUIntBE(BLOCK_SIZE_AT, 3),
    refs: isEmpty || startsWithLogs ? undefined : section(0, refIndex),
    logs: startsWithLogs || logStart > 0 ? section(logStart, logIndex) : undefined,
  };
}

/** Bit by bit: a footer is some 64 bytes, and loading `node:zlib` for it would slow every start. */
function crc32(bytes: Buffer): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) {
    crc ^= bytes[i];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
