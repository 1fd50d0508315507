// The addon's way from ids to types and sizes: the pool searches the indexes and follows the chains too. It
// gives no type for whatever is not sound and ordinary. `QuickInfo` is its twin.
//
//   FindInfo   source: the ids | target: a double for each size, then a byte for each type
//   links      settings: id length, longest chain | its target: the cache of types | each index and its pack
import type { Region } from '../../../../backend/backend';
import { Op } from '../../../../backend/ops';
import { orNothing } from '../../../../errors';
import { TypeCode } from '../../../../object-type';
import type { PackData } from '../../../../pack/pack-data';
import type { Pack } from '../../../../pack/pack';
import { INFO_BATCH_ITEMS } from '../../../internal';
import type { Loop } from '../../loop';
import { SizeBatch, SizeBatches } from './size-batch';

/** They are searched in turn. With more, the tables that TypeScript keeps are quicker. */
const MAX_PACKS = 8;
const CACHE_BYTES = 1 << 20;
const SETTINGS_BYTES = 8;
const ANSWER_BYTES = 9;
const IDS_AT = INFO_BATCH_ITEMS * ANSWER_BYTES;

class FoundBatch extends SizeBatch {
  /** The answers, then the ids. */
  constructor(readonly block: Region) {
    super();
  }

  override settle(failures: number): void {
    const { count } = this;
    const bytes = this.block.view();
    this.sizes.set(new Float64Array(bytes.buffer, bytes.byteOffset, count));
    if (failures > 0) this.types.fill(TypeCode.None);
    else this.types.set(bytes.subarray(count * 8, count * ANSWER_BYTES));
  }
}

export class InfoFinder {
  readonly batches: SizeBatches<FoundBatch>;
  private packs: { index: Region; data: PackData }[] = [];
  /** The cache, which holds for `packs` alone, and then the settings. */
  private shared: Region | undefined;

  constructor(private readonly loop: Loop) {
    const blockBytes = IDS_AT + INFO_BATCH_ITEMS * loop.settings.idLength;
    this.batches = new SizeBatches(loop, () => new FoundBatch(this.allocate(blockBytes)));
  }

  /** Returns whether it can answer for these packs. No batch may be in flight. */
  use(packs: readonly Pack[]): boolean {
    const { backend, verify, idLength, maxDeltaDepth } = this.loop.settings;
    // Headers alone prove nothing, so a store that verifies leaves every object to single reads.
    if (backend.name !== 'native' || verify !== 'none' || packs.length === 0 || packs.length > MAX_PACKS) {
      return false;
    }
    if (!packs.every((pack) => orNothing(() => pack.data && pack.index.version) === 2)) return false;
    const opened = packs.map(({ index, data }) => ({ index: index.file.region, data }));
    opened.sort((a, b) => b.data.count - a.data.count);
    if (opened.length === this.packs.length && opened.every(({ data }, at) => data === this.packs[at].data)) {
      return true;
    }
    const bytes = (this.shared ??= this.allocate(CACHE_BYTES + SETTINGS_BYTES)).view().fill(0);
    new Uint32Array(bytes.buffer, bytes.byteOffset + CACHE_BYTES, 2).set([
      idLength,
      Math.min(maxDeltaDepth, 2 ** 32 - 1),
    ]);
    this.packs = opened;
    return true;
  }

  plan({ ops, block, ids, count }: FoundBatch): void {
    const { id: shared } = this.shared as Region;
    block.view().set(ids, IDS_AT);
    ops.add(Op.Link, shared, CACHE_BYTES, SETTINGS_BYTES, shared, 0, CACHE_BYTES);
    for (const { index, data } of this.packs) {
      ops.inspect(Op.Link, index.id, 0, index.size);
      ops.inspect(Op.Link, data.region.id, 0, data.end);
    }
    ops.add(Op.FindInfo, block.id, IDS_AT, ids.length, block.id, 0, count * ANSWER_BYTES);
    // A file that shrank meanwhile has read as zeros, which only an operation whose source it is will tell.
    for (const { index, data } of this.packs) {
      ops.inspect(Op.Crc, index.id, 0, 0);
      ops.inspect(Op.Crc, data.region.id, 0, 0);
    }
  }

  private allocate(size: number): Region {
    const block = this.loop.settings.backend.allocate(size);
    this.loop.onEnd(() => block.release());
    return block;
  }
}
