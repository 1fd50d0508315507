// A multi-pack-index, or one layer of an incremental chain of them.
//
//   MIDX | version | hash version | chunks | 0 | packs (uint32)
//   (chunks + 1) x (name, 64-bit offset), then the chunks, then a checksum
//
//   PNAM   the .idx names, each ended by NUL; sorted only in version 1
//   OIDF   fanout            OIDL   ids
//   OOFF   n x (pack, offset); packs are numbered within the layer
//   LOFF   64-bit offsets; an offset's top bit is a flag only if this chunk exists
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, ioError } from '../errors';
import { isHex } from '../object-id';
import { readChunkTable, type Chunk } from './chunk-table';
import { hashVersion, LARGE_OFFSET_FLAG, uint32At, uint64At, type TableFile } from './table-file';
import { FANOUT_BYTES, fanoutCount, SortedIds } from './sorted-ids';

const VERSION_AT = 4;
const HASH_VERSION_AT = 5;
const CHUNK_COUNT_AT = 6;
const PACK_COUNT_AT = 8;
const HEADER_BYTES = 12;

export const SINGLE_FILE = 'multi-pack-index';
const CHAIN_FILE = 'multi-pack-index.d/multi-pack-index-chain';

export class MultiPackIndex {
  readonly ids: SortedIds;
  /** The packs' names without an extension, by number. */
  readonly packNames: string[];
  private readonly offsetsAt: number;
  private readonly largeOffsets: Chunk | undefined;

  constructor(readonly file: TableFile) {
    const { bytes, idLength } = file;
    if (file.checksumAt < HEADER_BYTES || bytes.toString('latin1', 0, 4) !== 'MIDX') {
      throw file.corrupt('is not a multi-pack-index', 0);
    }
    if (bytes[VERSION_AT] !== 1 && bytes[VERSION_AT] !== 2) {
      throw fileError('UNSUPPORTED', file.path, `version ${bytes[VERSION_AT]} is not supported`, VERSION_AT);
    }
    if (bytes[HASH_VERSION_AT] !== hashVersion(idLength))
      throw file.corrupt('uses another hash', HASH_VERSION_AT);

    const chunks = readChunkTable(bytes, HEADER_BYTES, bytes[CHUNK_COUNT_AT], file.checksumAt);
    if (!(chunks instanceof Map)) throw file.corrupt(chunks.fault, chunks.offset);
    const required = (name: string, size?: number): Chunk => {
      const chunk = chunks.get(name);
      if (!chunk) throw file.corrupt(`has no ${name} chunk`);
      if (size !== undefined && chunk.size !== size) {
        throw file.corrupt(`its ${name} chunk has ${chunk.size} bytes instead of ${size}`, chunk.at);
      }
      return chunk;
    };
    const fanoutAt = required('OIDF', FANOUT_BYTES).at;
    const count = fanoutCount(file, fanoutAt);
    this.ids = new SortedIds(file, count, fanoutAt, required('OIDL', count * idLength).at, idLength);
    this.offsetsAt = required('OOFF', count * 8).at;
    this.largeOffsets = chunks.get('LOFF');

    const { at, size } = required('PNAM');
    const packCount = uint32At(bytes, PACK_COUNT_AT);
    const names = bytes.toString('utf8', at, at + size).split('\0', packCount);
    if (names.length < packCount) throw file.corrupt(`names fewer than its ${packCount} packs`, at);
    this.packNames = names.map((name) => name.replace(/\.(idx|pack)$/, ''));
  }

  packAt(position: number): number {
    const at = this.offsetsAt + position * 8;
    const pack = uint32At(this.file.bytes, at);
    if (pack >= this.packNames.length)
      throw this.file.corrupt(`names pack ${pack}, which it does not list`, at);
    return pack;
  }

  offsetAt(position: number): number {
    const at = this.offsetsAt + position * 8 + 4;
    const offset = uint32At(this.file.bytes, at);
    if (offset < LARGE_OFFSET_FLAG || !this.largeOffsets) return offset;
    const row = (offset - LARGE_OFFSET_FLAG) * 8;
    if (row + 8 > this.largeOffsets.size)
      throw this.file.corrupt('names a 64-bit offset beyond its table', at);
    return uint64At(this.file.bytes, this.largeOffsets.at + row);
  }
}

/** The files of the incremental chain in a pack folder, base first. */
export function chainPaths(packDir: string): string[] {
  const path = join(packDir, CHAIN_FILE);
  let lines: string[];
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return [];
    lines = readFileSync(path, 'latin1').split(/\r?\n/).filter(Boolean);
  } catch (error) {
    throw ioError(path, error);
  }
  if (!lines.every(isHex)) throw fileError('CORRUPT', path, 'has a line that is not a checksum');
  return [...new Set(lines)].map((checksum) => join(path, `../multi-pack-index-${checksum}.midx`));
}
