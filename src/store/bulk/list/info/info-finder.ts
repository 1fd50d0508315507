// The addon's way from ids to types and sizes: the pool searches the indexes and follows the chains too. It
// gives no type for whatever is not sound and ordinary. `QuickInfo` is its twin.
//
//   FindInfo   source: the ids | target: a double for each size, then a byte for each type
//   links      settings: id length, longest chain | its target: the cache of types | each index and its pack
import type { Region } from '../../../../backend/backend';
import { Op } from '../../../../backend/ops';
import { TypeCode } from '../../../../object-type';
import type { Pack } from '../../../../pack/pack';
import { INFO_BATCH_ITEMS } from '../../../internal';
import type { Loop } from '../../loop';
import { linkPacks, probePacks, type SearchedPack, searchedPacks } from '../../searched-packs';
import { SizeBatch, SizeBatches } from './size-batch';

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
  private packs: SearchedPack[] = [];
  /** The cache, which holds for `packs` alone, and then the settings. */
  private shared: Region | undefined;

  constructor(private readonly loop: Loop) {
    const blockBytes = IDS_AT + INFO_BATCH_ITEMS * loop.settings.idLength;
    this.batches = new SizeBatches(loop, () => new FoundBatch(this.allocate(blockBytes)));
  }

  /** Returns whether it can answer for these packs. No batch may be in flight. */
  use(packs: readonly Pack[]): boolean {
    const { idLength, maxDeltaDepth } = this.loop.settings;
    const opened = searchedPacks(this.loop.settings, packs);
    if (!opened) return false;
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
    linkPacks(ops, this.packs);
    ops.add(Op.FindInfo, block.id, IDS_AT, ids.length, block.id, 0, count * ANSWER_BYTES);
    probePacks(ops, this.packs);
  }

  private allocate(size: number): Region {
    const block = this.loop.settings.backend.allocate(size);
    this.loop.onEnd(() => block.release());
    return block;
  }
}
