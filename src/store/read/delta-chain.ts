// The chain of one stored copy, traced with every guard: across packs, and down to a loose base.
import { Op, type OpList } from '../../backend/ops';
import { fileError, PacklensError } from '../../errors';
import type { TypeCode } from '../../object-type';
import { EntryHeader, isDelta, isPlausible } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import { failureError } from '../../pack/pack-data';
import { checksCrcs } from './chain-loader';
import type { Copy, WholeCopy } from '../sources/copy';
import type { Settings } from '../settings';

/** Says where the bases of a chain are to be read. */
export interface BaseChooser {
  /** A copy of a base that is known only by its id. */
  byId(id: Buffer): Copy | undefined;
  /** Another copy to use in place of the entry at `offset`, if there is reason to. */
  insteadOf(pack: Pack, offset: number): Copy | undefined;
}

/** Link 0 is the object's own entry. The links are parallel arrays, so that none is an allocation. */
export class DeltaChain {
  readonly packs: Pack[] = [];
  readonly offsets: number[] = [];
  readonly dataOffsets: number[] = [];
  readonly lengths: number[] = [];
  readonly types: TypeCode[] = [];
  /** What the last link applies to, if that is not a pack entry. */
  whole: WholeCopy | undefined;
  /** The link at fault after a failure; `packs.length` stands for `whole`. */
  blamed = 0;

  constructor(private readonly settings: Settings) {}

  /** The number of deltas. */
  get depth(): number {
    return this.whole ? this.packs.length : this.packs.length - 1;
  }

  /** What a read of it with empty caches has to inflate. */
  inflatedBytes(): number {
    return this.lengths.reduce((sum, length) => sum + length, this.whole?.info().size ?? 0);
  }

  trace(start: Copy, chooser: BaseChooser): void {
    if (!start.pack) {
      this.whole = start;
      return;
    }
    const entry = new EntryHeader();
    let { pack, offset } = start;
    // Brent's method: a cycle is bound to come back to a mark that moves at each power of two.
    let mark = -1;
    for (let link = 0; ; link++) {
      this.blamed = link;
      this.packs.push(pack);
      this.offsets.push(offset);
      this.readLink(link, entry);
      if (pack.data.key + offset === mark) throw this.fault(link, 'delta depends on itself', 'DELTA_CYCLE');
      if ((link & (link + 1)) === 0) mark = pack.data.key + offset;
      if (!isDelta(entry.type)) return;
      if (link >= this.settings.maxDeltaDepth) throw this.tooDeep();

      const base =
        entry.baseOffset < 0
          ? this.baseById(link, entry, chooser)
          : chooser.insteadOf(pack, entry.baseOffset);
      if (base && !base.pack) {
        this.whole = base;
        return;
      }
      pack = base?.pack ?? pack;
      offset = base?.offset ?? entry.baseOffset;
    }
  }

  /** Plans an operation whose source is a link's zlib stream. */
  onStream(link: number, ops: OpList, op: Op, target: number, to: number, size: number): number {
    const { region, end } = this.packs[link].data;
    return ops.add(op, region.id, this.dataOffsets[link], end - this.dataOffsets[link], target, to, size);
  }

  /** Plans the CRC checks that `verify` asks for. Returns the test to make once they have run. */
  planCrcs(ops: OpList): () => void {
    const first = ops.count;
    const expected: number[] = [];
    const links: number[] = [];
    this.packs.forEach((pack, link) => {
      if (!checksCrcs(this.settings, pack)) return;
      const extent = pack.extentAt(this.offsets[link]);
      if (!extent) throw this.strayBase(link);
      ops.inspect(Op.Crc, pack.data.region.id, this.offsets[link], extent.length);
      expected.push(pack.index.crcAt(extent.position));
      links.push(link);
    });
    return () =>
      links.forEach((link, i) => {
        const crc = this.checked(link, ops.result(first + i));
        if (crc !== expected[i]) throw this.fault(link, crcMismatch(crc, expected[i]));
      });
  }

  /** In a large pack, the rest of it could hold any size. Where the next entry starts is a closer bound. */
  checkClaim(link: number): void {
    const stored = this.packs[link].extentAt(this.offsets[link])?.length;
    if (stored === undefined) throw this.strayBase(link);
    if (isPlausible(this.lengths[link], stored)) return;
    throw this.fault(link, `entry claims ${this.lengths[link]} bytes, more than its ${stored} could hold`);
  }

  /** Passes on the result of an operation on a link, unless it is a failure. */
  checked(link: number, result: number): number {
    if (result >= 0) return result;
    this.blamed = link;
    throw failureError(result, this.packs[link].data.path, this.offsets[link]);
  }

  fault(link: number, reason: string, code: PacklensError['code'] = 'CORRUPT'): PacklensError {
    this.blamed = link;
    return fileError(code, this.packs[link].data.path, reason, this.offsets[link]);
  }

  private readLink(link: number, entry: EntryHeader): void {
    const pack = this.packs[link];
    try {
      pack.readEntry(this.offsets[link], entry);
    } catch (error) {
      const stray = link > 0 && error instanceof PacklensError && error.offset === this.offsets[link];
      throw stray && !pack.extentAt(this.offsets[link]) ? this.strayBase(link) : error;
    }
    this.dataOffsets.push(entry.dataOffset);
    this.lengths.push(entry.length);
    this.types.push(entry.type);
  }

  private baseById(link: number, entry: EntryHeader, chooser: BaseChooser): Copy {
    const id = this.packs[link].data.baseId(entry);
    const base = chooser.byId(id);
    if (!base) throw this.fault(link, `delta's base ${id.toString('hex')} is missing`);
    return base;
  }

  private strayBase(link: number): PacklensError {
    return this.fault(Math.max(0, link - 1), `no entry starts at offset ${this.offsets[link]}`);
  }

  /** A limit may strike before the mark has come round, so a cycle is looked for once more. */
  private tooDeep(): PacklensError {
    const keys = this.packs.map((pack, link) => pack.data.key + this.offsets[link]);
    const last = keys.length - 1;
    if (keys.indexOf(keys[last]) < last) return this.fault(last, 'delta depends on itself', 'DELTA_CYCLE');
    return this.fault(
      0,
      `delta chain is longer than maxDeltaDepth (${this.settings.maxDeltaDepth})`,
      'LIMIT_EXCEEDED',
    );
  }
}

function crcMismatch(actual: number, expected: number): string {
  const hex = (crc: number): string => crc.toString(16).padStart(8, '0');
  return `entry has the CRC ${hex(actual)}, but the index records ${hex(expected)}`;
}
