// One commit-graph file. Numbers are big-endian.
//
//   header   "CGPH", version 1, hash version, chunk count, count of base graphs
//   table    for each chunk, and once more for the end: a 4-byte name, an 8-byte offset
//   OIDF     256 running counts of ids by first byte
//   OIDL     the ids, sorted
//   CDAT     per commit: tree id, two parent positions, 30 bits of generation, 34 bits of time
//   EDGE     the later parents of octopus merges; the last of each list has its top bit set
//   BIDX     per commit: where its filter ends in BDAT's filters
//   BDAT     hash version, probes per path, bits per path, then the filters
//   BASE     the checksums of the graphs below, lowest first
//   trailer  the checksum of all the above
//
// A position counts commits from the bottom of the chain of graphs.
import { orNothing, PacklensError } from '../../errors';
import { readChunkTable, type Chunk } from '../../pack-index/chunk-table';
import { hashVersion } from '../../pack-index/table-file';
import { FANOUT_BYTES, fanoutCount, SortedIds } from '../../pack-index/sorted-ids';
import type { InternalStore } from '../../store/internal';
import { ChangedPaths } from './bloom';

const HEADER_BYTES = 8;
const LINK_BYTES = 16;
const FILTER_HEADER_BYTES = 12;
const MAX_PROBES = 64;
const NO_PARENT = 0x70000000;
const LOW_BITS = 0x7fffffff;
const MAX_GENERATION = 0x3fffffff;
const NO_BYTES = Buffer.alloc(0);

/** A graph cuts times to 34 bits. With the top one set, a time is likelier a cut negative one. */
const DOUBTFUL_TIME_BIT = 2;

/** What `fillLinks` gives for a commit. */
export const enum Link {
  /** -1 unless the commit has one or two parents, and a `Time`. */
  First,
  /** -1 if there is none. */
  Second,
  /** -1 unless it fits 31 bits. */
  Time,
  Count,
}

type Hasher = Pick<InternalStore, 'idLength' | 'digest'>;

export class GraphLayer {
  readonly count: number;
  readonly checksum: string;
  private readonly idLength: number;
  private readonly commits: Buffer;
  private readonly view: DataView;
  private readonly isLittleEndian = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
  private readonly edges: Buffer;
  private readonly filterEnds: Buffer;
  private readonly filters: { data: Buffer; version: number; probes: number } | undefined;

  /** The graph in `bytes`, on top of `bases`, or `undefined` if it is damaged or does not belong there. */
  static parse(bytes: Buffer, hasher: Hasher, bases: readonly GraphLayer[]): GraphLayer | undefined {
    const { idLength } = hasher;
    const chunks = readChunks(bytes, hasher);
    const [fanout, ids] = [chunks?.get('OIDF'), chunks?.get('OIDL')];
    if (!chunks || !ids || fanout?.size !== FANOUT_BYTES) return undefined;
    const file = { bytes, idLength, corrupt: (reason: string) => new PacklensError('CORRUPT', reason) };
    const count = orNothing(() => fanoutCount(file, fanout.at));
    if (count === undefined || ids.size !== count * idLength) return undefined;
    if (chunks.get('CDAT')?.size !== count * (idLength + LINK_BYTES)) return undefined;
    const below = bytesOf(bytes, chunks.get('BASE')).toString('hex');
    if (below !== bases.map((base) => base.checksum).join('')) return undefined;

    const first = bases.reduce((sum, base) => sum + base.count, 0);
    return new GraphLayer(new SortedIds(file, count, fanout.at, ids.at, idLength), chunks, first);
  }

  /** `first` is the position of this layer's first commit. */
  private constructor(
    readonly ids: SortedIds,
    chunks: Map<string, Chunk>,
    readonly first: number,
  ) {
    const { bytes, count, idLength } = ids;
    const chunk = (name: string): Buffer => bytesOf(bytes, chunks.get(name));
    this.count = count;
    this.idLength = idLength;
    this.checksum = bytes.toString('hex', bytes.length - idLength);
    this.commits = chunk('CDAT');
    this.view = new DataView(this.commits.buffer, this.commits.byteOffset, this.commits.length);
    this.edges = chunk('EDGE');
    this.filterEnds = chunk('BIDX');
    const filters = chunk('BDAT');
    if (this.filterEnds.length === this.count * 4 && filters.length >= FILTER_HEADER_BYTES) {
      const version = filters.readUInt32BE(0);
      const probes = filters.readUInt32BE(4);
      const data = filters.subarray(FILTER_HEADER_BYTES);
      if ((version === 1 || version === 2) && probes <= MAX_PROBES) this.filters = { data, version, probes };
    }
  }

  get hasFilters(): boolean {
    return this.filters !== undefined;
  }

  /** The position of the raw id at `id[at]`, or -1. */
  find(id: Uint8Array, at = 0): number {
    const index = this.ids.find(id, at);
    return index < 0 ? -1 : this.first + index;
  }

  id(position: number): string {
    return this.ids.hex(position - this.first);
  }

  tree(position: number): string {
    const end = this.linksAt(position);
    return this.commits.toString('hex', end - this.idLength, end);
  }

  /** Writes the raw id of the tree at `words[at]`. */
  copyTree(position: number, words: Int32Array, at: number): void {
    const end = this.linksAt(position);
    for (let from = end - this.idLength; from < end; from += 4)
      words[at++] = this.view.getInt32(from, this.isLittleEndian);
  }

  /** The committer's time, or -1 where only the commit itself can tell. */
  time(position: number): number {
    const at = this.linksAt(position);
    const high = this.view.getUint8(at + 11);
    return high & DOUBTFUL_TIME_BIT ? -1 : (high & 1) * 2 ** 32 + this.view.getUint32(at + 12);
  }

  /** More than that of any ancestor, or 0 if the file does not tell. */
  generation(position: number): number {
    const generation = this.view.getUint32(this.linksAt(position) + 8) >>> 2;
    return generation === MAX_GENERATION ? 0 : generation;
  }

  /** The positions of the parents, or `undefined` if the file gives impossible ones. */
  parents(position: number): number[] | undefined {
    const at = this.linksAt(position);
    // Signed reads keep these small integers. A negative one has its top bit set.
    const first = this.view.getInt32(at);
    const second = this.view.getInt32(at + 4);
    const limit = this.first + this.count;
    if (first < 0 || first >= limit) return first === NO_PARENT ? [] : undefined;
    if (second === NO_PARENT) return [first];
    if (second >= 0) return second < limit ? [first, second] : undefined;

    const parents = [first];
    for (let edgeAt = (second & LOW_BITS) * 4; edgeAt + 4 <= this.edges.length; edgeAt += 4) {
      const edge = this.edges.readInt32BE(edgeAt);
      if ((edge & LOW_BITS) >= limit) break;
      parents.push(edge & LOW_BITS);
      if (edge < 0) return parents;
    }
    return undefined;
  }

  /** Enters this layer's commits in `links`, by position. What does not fit there is left to `parents` and `time`. */
  fillLinks(links: Int32Array): void {
    const { view } = this;
    const limit = this.first + this.count;
    const stride = this.idLength + LINK_BYTES;
    for (
      let to = this.first * Link.Count, at = this.idLength;
      to < limit * Link.Count;
      to += Link.Count, at += stride
    ) {
      const first = view.getInt32(at);
      const second = view.getInt32(at + 4);
      // Each `>> 31` makes -1 of a negative number. A branch that is first taken late would cost a compilation.
      const time = view.getInt32(at + 12) | ((0 - (view.getInt32(at + 8) & 3)) >> 31);
      const other = second === NO_PARENT ? first : second;
      const fault =
        first | other | (limit - 1 - (first & LOW_BITS)) | (limit - 1 - (other & LOW_BITS)) | time;
      links[to + Link.First] = first | (fault >> 31);
      links[to + Link.Second] = second === NO_PARENT ? -1 : second;
      links[to + Link.Time] = time | (time >> 31);
    }
  }

  /** The commit's filter, if one was computed. */
  changedPaths(position: number): ChangedPaths | undefined {
    if (!this.filters) return undefined;
    const at = (position - this.first) * 4;
    const start = at === 0 ? 0 : this.filterEnds.readUInt32BE(at - 4);
    const end = this.filterEnds.readUInt32BE(at);
    return start < end && end <= this.filters.data.length
      ? new ChangedPaths(this.filters, start, end)
      : undefined;
  }

  private linksAt(position: number): number {
    return (position - this.first) * (this.idLength + LINK_BYTES) + this.idLength;
  }
}

function bytesOf(file: Buffer, chunk: Chunk | undefined): Buffer {
  return chunk ? file.subarray(chunk.at, chunk.at + chunk.size) : NO_BYTES;
}

/** Unlike git, this checks the trailer: nothing else would reveal a changed parent or time. */
function readChunks(file: Buffer, hasher: Hasher): Map<string, Chunk> | undefined {
  const end = file.length - hasher.idLength;
  if (end < HEADER_BYTES || file.toString('latin1', 0, 4) !== 'CGPH') return undefined;
  if (file[4] !== 1 || file[5] !== hashVersion(hasher.idLength)) return undefined;
  const table = readChunkTable(file, HEADER_BYTES, file[6], end);
  return table instanceof Map && hasher.digest(file.subarray(0, end))?.equals(file.subarray(end))
    ? table
    : undefined;
}
