// Each object of a store once, by walking every delta tree from its root.
import type { Frame } from '../../../backend/frame';
import { Op, OpList } from '../../../backend/ops';
import { orNothing } from '../../../errors';
import { OBJECT_TYPES, typeCode, TypeCode } from '../../../object-type';
import { DeltaForest, Parent } from '../../../pack/delta-forest';
import type { Pack } from '../../../pack/pack';
import { checksCrcs, checksHashes } from '../../read/chain-loader';
import type { ObjectReader } from '../../read/object-reader';
import { checkChoice, checkInteger } from '../../settings';
import type { ScanOptions } from '../../types';
import { readAllHeaders } from '../entry-headers';
import type { Loop, Steps } from '../loop';
import type { Batch } from '../batch';
import { takeSnapshot } from '../snapshot';
import { COPIES_PER_INFLATION, VisitOrder, type Stretch } from './visit-order';
import { walk } from './schedule';

const ALL_TYPES = 0b11110;
const CRC_LIST = 4096;

export interface Selection {
  /** A bit for each type code. */
  types: number;
  shard: { index: number; count: number };
}

export function checkSelection({ types, shard }: ScanOptions): Selection {
  if (types !== undefined && !Array.isArray(types)) {
    throw new TypeError(`Expected types to be an array, received ${String(types)}`);
  }
  const count = shard === undefined ? 1 : checkInteger('shard.count', shard?.count, 1, 2 ** 20);
  return {
    types: (types ?? OBJECT_TYPES).reduce(
      (bits, type) => bits | (1 << typeCode(checkChoice('types', type, OBJECT_TYPES))),
      0,
    ),
    shard: { count, index: shard === undefined ? 0 : checkInteger('shard.index', shard.index, 0, count - 1) },
  };
}

/** With `distrusts`, an entry whose CRC is wrong counts as broken, whatever its header says. */
export function* forestOf(loop: Loop, pack: Pack, distrusts = false): Steps<never, DeltaForest> {
  const forest = new DeltaForest(pack.data, pack.order.offsets);
  yield* readAllHeaders(loop, forest, pack.index);
  if (distrusts) breakAtWrongCrcs(pack, forest);
  forest.link();
  return forest;
}

function breakAtWrongCrcs({ index, order, data }: Pack, forest: DeltaForest): void {
  const ops = new OpList();
  for (let first = 0; first < forest.count; first += ops.count) {
    ops.clear();
    for (let packPos = first; packPos < forest.count && ops.count < CRC_LIST; packPos++) {
      ops.inspect(
        Op.Crc,
        data.region.id,
        order.offsets[packPos],
        forest.end(packPos) - order.offsets[packPos],
      );
    }
    data.backend.run(ops);
    for (let i = 0; i < ops.count; i++) {
      if (ops.result(i) !== index.crcAt(order.positions[first + i]))
        forest.parents[first + i] = Parent.Broken;
    }
  }
}

export function* scan(loop: Loop, reader: ObjectReader, selection: Selection, frame?: Frame): Steps<Batch> {
  const { settings } = loop;
  const { types, shard } = selection;
  const { packs, owned, singles, failure } = takeSnapshot(reader.sources, loop);
  const unwalked = singles.filter((id) => parseInt(id.slice(0, 6), 16) % shard.count === shard.index);
  const dealer = new Dealer(shard);

  function* stretches(): Steps<Stretch> {
    for (const [number, pack] of packs.entries()) {
      // To pass over an entry is to trust its header. Where no CRC can vouch for that, single reads do.
      const distrusts = settings.verify !== 'none' && types !== ALL_TYPES;
      const forest = yield* forestOf(loop, pack, distrusts && pack.index.version > 1);
      if (distrusts && pack.index.version === 1) forest.types.fill(TypeCode.None);
      const { positions } = pack.order;
      const wanted = pick(forest, positions, owned[number], types);
      if (shard.count > 1) dealer.deal(forest, wanted);
      // An entry that leads to no root in its pack is left to single reads, which look further.
      for (
        let packPos = forest.types.indexOf(TypeCode.None);
        packPos >= 0;
        packPos = forest.types.indexOf(TypeCode.None, packPos + 1)
      ) {
        if (wanted[packPos] === 1) unwalked.push(pack.index.ids.hex(positions[packPos]));
        wanted[packPos] = 0;
      }
      pack.index.file.assertIntact();
      yield* new VisitOrder(forest, wanted, pack).stretches();
    }
  }
  const supply = stretches();
  const checks = (pack: Pack | undefined): { crc: boolean; hash: boolean } => ({
    crc: checksCrcs(settings, pack as Pack),
    hash: checksHashes(settings, pack as Pack),
  });
  yield* walk(loop, () => supply.next().value ?? undefined, checks, frame);

  const batch = loop.takeBatch(frame);
  for (const hex of unwalked) {
    // One whose type cannot be read is passed on all the same, for its read to name the fault.
    const type = types === ALL_TYPES ? undefined : orNothing(() => reader.info(hex))?.type;
    if (type !== undefined && !(types & (1 << type))) continue;
    batch.setId(batch.addItem(TypeCode.None, 0, 0, 0), Buffer.from(hex, 'hex'), 0);
    if (!batch.isFull) continue;
    yield batch;
    batch.reset();
  }
  if (batch.count > 0) yield batch;
  if (failure) throw failure;
}

function pick(forest: DeltaForest, positions: Uint32Array, owned: Uint8Array, types: number): Uint8Array {
  const wanted = new Uint8Array(forest.count);
  if (types === ALL_TYPES && !owned.includes(0)) return wanted.fill(1);
  const typesOrUnknown = types | (1 << TypeCode.None);
  for (let packPos = 0; packPos < wanted.length; packPos++) {
    wanted[packPos] = owned[positions[packPos]] & (typesOrUnknown >> forest.types[packPos]);
  }
  return wanted;
}

/** Gives whole delta trees to shards, each to the one that has had the least work so far. */
class Dealer {
  /** A heap of shards by their load. */
  private readonly shards: { index: number; load: number }[];

  constructor(private readonly shard: Selection['shard']) {
    this.shards = Array.from({ length: shard.count }, (_, index) => ({ index, load: 0 }));
  }

  /** Clears `wanted` for the delta trees of other shards. It goes by the pack alone, not by `wanted`. */
  deal({ parents, lengths, topDown }: DeltaForest, wanted: Uint8Array): void {
    const members = new Int32Array(wanted.length).fill(1);
    for (let i = topDown.length - 1; i >= 0; i--) {
      if (parents[topDown[i]] > Parent.None) members[parents[topDown[i]]] += members[topDown[i]];
    }
    const ours = new Uint8Array(wanted.length);
    for (const packPos of topDown) {
      const parent = parents[packPos];
      // An entry itself costs as much as inflating a kilobyte.
      const cost =
        lengths[packPos] * (COPIES_PER_INFLATION + members[packPos]) +
        members[packPos] * COPIES_PER_INFLATION * 1000;
      ours[packPos] = parent >= 0 ? ours[parent] : Number(this.assign(cost) === this.shard.index);
      wanted[packPos] &= ours[packPos];
    }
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
