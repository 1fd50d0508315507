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
import { compareIds, type HashAlgorithm, idLength } from '../../../object-id';
import { readChunkTable } from '../../../pack-index/chunk-table';
import { hashVersion } from '../../../pack-index/index-file';
import { FANOUT_BYTES } from '../../../pack-index/sorted-ids';
import { ChangedPaths } from './bloom';

const HEADER_BYTES = 8;
const LINK_BYTES = 16;
const FILTER_HEADER_BYTES = 12;
const MAX_PROBES = 64;
const NO_PARENT = 0x70000000;
const LOW_BITS = 0x7fffffff;
const NO_BYTES = Buffer.alloc(0);

export class GraphLayer {
  readonly count: number;
  private readonly fanout: Buffer;
  private readonly ids: Buffer;
  private readonly commits: Buffer;
  private readonly view: DataView;
  private readonly edges: Buffer;
  private readonly filterEnds: Buffer;
  private readonly filters: { data: Buffer; version: number; probes: number } | undefined;

  /** The graph in `file`, on top of `bases`, or `undefined` if it is damaged or does not belong there. */
  static parse(file: Buffer, algorithm: HashAlgorithm, bases: readonly GraphLayer[]): GraphLayer | undefined {
    const length = idLength(algorithm);
    const chunks = readChunks(file, algorithm);
    const fanout = chunks?.get('OIDF');
    if (!chunks || fanout?.length !== FANOUT_BYTES) return undefined;
    const count = fanout.readUInt32BE(FANOUT_BYTES - 4);
    for (let at = 4; at < FANOUT_BYTES; at += 4) {
      if (fanout.readUInt32BE(at - 4) > fanout.readUInt32BE(at)) return undefined;
    }
    if (chunks.get('OIDL')?.length !== count * length) return undefined;
    if (chunks.get('CDAT')?.length !== count * (length + LINK_BYTES)) return undefined;
    const below = (chunks.get('BASE') ?? NO_BYTES).toString('hex');
    if (below !== bases.map((base) => base.checksum).join('')) return undefined;

    const first = bases.reduce((sum, base) => sum + base.count, 0);
    return new GraphLayer(chunks, length, first, file.toString('hex', file.length - length));
  }

  /** `first` is the position of this layer's first commit. */
  private constructor(
    chunks: Map<string, Buffer>,
    private readonly idLength: number,
    readonly first: number,
    readonly checksum: string,
  ) {
    const chunk = (name: string): Buffer => chunks.get(name) ?? NO_BYTES;
    this.fanout = chunk('OIDF');
    this.ids = chunk('OIDL');
    this.commits = chunk('CDAT');
    this.view = new DataView(this.commits.buffer, this.commits.byteOffset, this.commits.length);
    this.edges = chunk('EDGE');
    this.count = this.ids.length / idLength;
    this.filterEnds = chunk('BIDX');
    const filters = chunk('BDAT');
    if (this.filterEnds.length === this.count * 4 && filters.length >= FILTER_HEADER_BYTES) {
      const version = filters.readUInt32BE(0);
      const probes = filters.readUInt32BE(4);
      const data = filters.subarray(FILTER_HEADER_BYTES);
      if ((version === 1 || version === 2) && probes <= MAX_PROBES) this.filters = { data, version, probes };
    }
  }

  /** The position of a raw id, or -1. */
  find(id: Uint8Array): number {
    let low = id[0] === 0 ? 0 : this.fanout.readUInt32BE(4 * id[0] - 4);
    let high = this.fanout.readUInt32BE(4 * id[0]);
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = compareIds(id, 0, this.ids, middle * this.idLength, this.idLength);
      if (order === 0) return this.first + middle;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
    return -1;
  }

  id(position: number): string {
    const at = (position - this.first) * this.idLength;
    return this.ids.toString('hex', at, at + this.idLength);
  }

  tree(position: number): string {
    const end = this.linksAt(position);
    return this.commits.toString('hex', end - this.idLength, end);
  }

  /** The low 34 bits of the committer's time. */
  time(position: number): number {
    const at = this.linksAt(position);
    return (this.view.getUint32(at + 8) & 3) * 2 ** 32 + this.view.getUint32(at + 12);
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

/** Unlike git, this checks the trailer: nothing else would reveal a changed parent or time. */
function readChunks(file: Buffer, algorithm: HashAlgorithm): Map<string, Buffer> | undefined {
  const end = file.length - idLength(algorithm);
  if (end < HEADER_BYTES || file.toString('latin1', 0, 4) !== 'CGPH') return undefined;
  if (file[4] !== 1 || file[5] !== hashVersion(idLength(algorithm))) return undefined;
  const table = readChunkTable(file, HEADER_BYTES, file[6], end);
  if (!(table instanceof Map)) return undefined;
  const hash = process.getBuiltinModule('node:crypto').createHash(algorithm);
  if (!hash.update(file.subarray(0, end)).digest().equals(file.subarray(end))) return undefined;
  return new Map([...table].map(([name, { at, size }]) => [name, file.subarray(at, at + size)]));
}
