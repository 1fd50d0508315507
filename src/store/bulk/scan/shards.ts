// The two ways to split a scan. By id, an object's shard depends on nothing else, but every shard makes the bases
// that its objects need. By delta tree, no work is done twice, but all shards must see the same packs.
import { digestOfBytes } from '../../../backend/digest';
import { outOfMemory } from '../../../backend/backend';
import { COPIES_PER_INFLATION, inSlices, type Sliced } from '../../../backend/work';
import { PacklensError } from '../../../errors';
import { uint32At } from '../../../pack-index/table-file';
import { Parent, type DeltaForest } from '../../../pack/delta-forest';
import type { Pack } from '../../../pack/pack';
import type { Settings } from '../../settings';
import type { Sources } from '../../sources/sources';
import { packsByName } from '../snapshot';
import type { Shard } from '../../types';

/** A name for `packs` in their order. */
function packSetOf({ backend, idLength }: Settings, packs: readonly Pack[]): string {
  const checksums = Buffer.concat(packs.map((pack) => pack.data.checksum()));
  const name = digestOfBytes(backend, checksums, idLength);
  if (!name) throw outOfMemory(checksums.length);
  return name.toString('hex');
}

export function currentPackSet(settings: Settings, sources: Sources): string {
  return sources.whileUnchanged(() => {
    if (sources.failure) throw sources.failure;
    return packSetOf(settings, packsByName(sources));
  });
}

export class Sharding {
  /** Only by delta tree. */
  private readonly dealer: Dealer | undefined;

  constructor(
    settings: Settings,
    private readonly shard: Shard,
    packs: readonly Pack[],
  ) {
    if (shard.packs === undefined) return;
    const actual = packSetOf(settings, packs);
    if (actual !== shard.packs) {
      const reason = `shard.packs is ${shard.packs}, but this store's packSet() is ${actual}`;
      throw new PacklensError(
        'NOT_FOUND',
        `${reason}: shards by delta tree would lose objects where the packs differ`,
      );
    }
    this.dealer = new Dealer(shard);
  }

  /** For an object that is in none of the packs. */
  hasSingle(id: string): boolean {
    return parseInt(id.slice(0, 8), 16) % this.shard.count === this.shard.index;
  }

  /** Clears `wanted` for the entries of other shards. Call it for each pack in turn. */
  *narrow(pack: Pack, forest: DeltaForest, wanted: Uint8Array): Sliced {
    const { index, count } = this.shard;
    if (count === 1) return;
    if (this.dealer) return yield* this.dealer.deal(forest, wanted);
    const { ids } = pack.index;
    const { positions } = pack.order;
    yield* inSlices(wanted.length, (from, to) => {
      for (let packPos = from; packPos < to; packPos++) {
        if (uint32At(ids.bytes, ids.at(positions[packPos])) % count !== index) wanted[packPos] = 0;
      }
    });
  }
}

/** Gives whole delta trees to shards, each to the one that has had the least work so far. */
class Dealer {
  /** A heap of shards by their load. */
  private readonly shards: { index: number; load: number }[];

  constructor(private readonly shard: Shard) {
    this.shards = Array.from({ length: shard.count }, (_, index) => ({ index, load: 0 }));
  }

  /** It goes by the pack alone, not by `wanted`. */
  *deal({ parents, lengths, topDown, count }: DeltaForest, wanted: Uint8Array): Sliced {
    const members = new Int32Array(count).fill(1);
    yield* inSlices(count, (from, to) => {
      for (let i = count - 1 - from; i >= count - to; i--) {
        if (parents[topDown[i]] > Parent.None) members[parents[topDown[i]]] += members[topDown[i]];
      }
    });
    const ours = new Uint8Array(count);
    yield* inSlices(count, (from, to) => {
      for (let i = from; i < to; i++) {
        const packPos = topDown[i];
        const parent = parents[packPos];
        // An entry itself costs as much as inflating a kilobyte.
        const cost =
          lengths[packPos] * (COPIES_PER_INFLATION + members[packPos]) +
          members[packPos] * COPIES_PER_INFLATION * 1000;
        ours[packPos] = parent >= 0 ? ours[parent] : Number(this.assign(cost) === this.shard.index);
        wanted[packPos] &= ours[packPos];
      }
    });
  }

  private assign(cost: number): number {
    const { shards } = this;
    const lightest = shards[0];
    lightest.load += cost;
    for (let at = 0, child = 1; child < shards.length; at = child, child = 2 * at + 1) {
      if (child + 1 < shards.length && shards[child + 1].load < shards[child].load) child++;
      if (shards[child].load >= lightest.load) break;
      shards[at] = shards[child];
      shards[child] = lightest;
    }
    return lightest.index;
  }
}
