// Each object of a store once, by walking every delta tree from its root.
import type { Frame } from '../../../backend/frame';
import { Op, OpList } from '../../../backend/ops';
import { inSlices, PAUSE } from '../../../backend/work';
import { statIfPresent } from '../../../file-identity';
import { orNothing } from '../../../errors';
import { warnOfUnknownOptions } from '../../../expect';
import { OBJECT_TYPES, typeCode, TypeCode } from '../../../object-type';
import { DeltaForest, Parent } from '../../../pack/delta-forest';
import type { Pack } from '../../../pack/pack';
import { checksCrcs, checksHashes } from '../../read/chain-loader';
import type { ObjectReader } from '../../read/object-reader';
import { checkChoice, checkInteger } from '../../settings';
import type { ScanOptions, Shard } from '../../types';
import type { Sources } from '../../sources/sources';
import { ListReader } from '../list/list-reader';
import { Sharding } from './shards';
import { readAllHeaders } from '../entry-headers';
import type { Loop, Steps } from '../loop';
import type { Batch } from '../batch';
import { snapshotOf } from '../snapshot';
import { VisitOrder, type Stretch } from './visit-order';
import { walk } from './schedule';

const ALL_TYPES = 0b11110;
const CRC_LIST = 4096;
/** What a scan holds for each byte of the index in hand, and of all indexes. An entry has 28 there. */
const HELD_PER_INDEX_BYTE = { inHand: 2, all: 0.5 };
/** Fewer objects that no pack holds are left to single reads. */
const FEW_SINGLES = 64;

export interface Selection {
  /** A bit for each type code. */
  types: number;
  shard: Shard;
}

export function checkSelection({ types, shard }: ScanOptions): Selection {
  if (types !== undefined && !Array.isArray(types)) {
    throw new TypeError(`Expected types to be an array, received ${String(types)}`);
  }
  const count = shard === undefined ? 1 : checkInteger('shard.count', shard?.count, 1, 2 ** 20);
  if (shard?.packs !== undefined && typeof shard.packs !== 'string') {
    throw new TypeError(
      `Expected shard.packs to be a string from packSet(), received ${String(shard.packs)}`,
    );
  }
  if (shard) warnOfUnknownOptions('shard', shard, ['index', 'count', 'packs']);
  return {
    types: (types ?? OBJECT_TYPES).reduce(
      (bits, type) => bits | (1 << typeCode(checkChoice('types', type, OBJECT_TYPES))),
      0,
    ),
    shard: {
      count,
      index: shard === undefined ? 0 : checkInteger('shard.index', shard.index, 0, count - 1),
      packs: shard?.packs,
    },
  };
}

/** With `distrusts`, an entry whose CRC is wrong counts as broken, whatever its header says. */
export function* forestOf(loop: Loop, pack: Pack, distrusts = false): Steps<never, DeltaForest> {
  const forest = new DeltaForest(pack.data, pack.order.offsets);
  yield* readAllHeaders(loop, forest, pack.index);
  if (distrusts) yield* breakAtWrongCrcs(loop, pack, forest);
  yield* forest.linkInSlices();
  return forest;
}

function* breakAtWrongCrcs(loop: Loop, { index, order, data }: Pack, forest: DeltaForest): Steps<never> {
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
    loop.pool.submit(ops);
    yield* loop.finish(ops);
    for (let i = 0; i < ops.count; i++) {
      if (ops.result(i) !== index.crcAt(order.positions[first + i]))
        forest.parents[first + i] = Parent.Broken;
    }
  }
}

/** About how much memory a scan needs, apart from its batches. */
export function* bytesToScan(sources: Sources): Steps<never, number> {
  let [largest, total] = [0, 0];
  for (const { stem } of sources.packs) {
    const size = orNothing(() => statIfPresent(`${stem}.idx`))?.size ?? 0;
    [largest, total] = [Math.max(largest, size), total + size];
    yield PAUSE;
  }
  return Math.ceil(largest * HELD_PER_INDEX_BYTE.inHand + total * HELD_PER_INDEX_BYTE.all);
}

export function* scan(loop: Loop, reader: ObjectReader, selection: Selection, frame?: Frame): Steps<Batch> {
  const { settings } = loop;
  const { types } = selection;
  if (!loop.isQueued) void loop.queueUp(yield* bytesToScan(reader.sources), false);
  const { packs, owned, singles, failure } = yield* snapshotOf(reader.sources, loop);
  const sharding = new Sharding(settings, selection.shard, packs);
  const unwalked = singles.filter((id) => sharding.hasSingle(id));

  function* stretches(): Steps<Stretch> {
    for (const [number, pack] of packs.entries()) {
      // To pass over an entry is to trust its header. Where no CRC can vouch for that, single reads do.
      const distrusts = settings.verify !== 'none' && types !== ALL_TYPES;
      const forest = yield* forestOf(loop, pack, distrusts && pack.index.version > 1);
      if (distrusts && pack.index.version === 1) forest.types.fill(TypeCode.None);
      const wanted = yield* pick(forest, pack, owned[number], types);
      yield* sharding.narrow(pack, forest, wanted);
      // An entry that leads to no root in its pack is left to single reads, which look further.
      const next = (after: number): number => forest.types.indexOf(TypeCode.None, after + 1);
      for (let packPos = next(-1); packPos >= 0; packPos = next(packPos)) {
        if (wanted[packPos] === 1) unwalked.push(pack.index.ids.hex(pack.order.positions[packPos]));
        wanted[packPos] = 0;
      }
      pack.index.file.assertIntact();
      yield* (yield* VisitOrder.of(forest, wanted, pack)).stretches();
    }
  }
  const supply = stretches();
  const checks = (pack: Pack | undefined): { crc: boolean; hash: boolean } => ({
    crc: checksCrcs(settings, pack as Pack),
    hash: checksHashes(settings, pack as Pack),
  });
  yield* walk(loop, () => supply.next().value ?? undefined, checks, frame);
  yield* readUnwalked(loop, reader, unwalked, types, frame);
  if (failure) throw failure;
}

function* readUnwalked(
  loop: Loop,
  reader: ObjectReader,
  unwalked: string[],
  types: number,
  frame: Frame | undefined,
): Steps<Batch> {
  const { idLength } = loop.settings;
  const ids = Buffer.allocUnsafe(unwalked.length * idLength);
  let count = 0;
  const keep = (hex: string): void => {
    // One whose type cannot be read is passed on all the same, for its read to name the fault.
    const type = types === ALL_TYPES ? undefined : orNothing(() => reader.info(hex))?.type;
    if (type === undefined || types & (1 << type)) ids.write(hex, count++ * idLength, 'hex');
  };
  yield* inSlices(unwalked.length, (from, to) => unwalked.slice(from, to).forEach(keep), FEW_SINGLES);
  if (count >= FEW_SINGLES) return yield* new ListReader(loop, reader, FEW_SINGLES).read(ids, count, frame);
  if (count === 0) return;
  const batch = loop.takeBatch(frame);
  while (batch.count < count) batch.setId(batch.count, ids, batch.addItem(TypeCode.None, 0, 0, 0) * idLength);
  yield batch;
}

function* pick(forest: DeltaForest, pack: Pack, owned: Uint8Array, types: number): Steps<never, Uint8Array> {
  const wanted = new Uint8Array(forest.count);
  if (types === ALL_TYPES && !owned.includes(0)) return wanted.fill(1);
  const { positions } = pack.order;
  const typesOrUnknown = types | (1 << TypeCode.None);
  yield* inSlices(wanted.length, (from, to) => {
    for (let packPos = from; packPos < to; packPos++) {
      wanted[packPos] = owned[positions[packPos]] & (typesOrUnknown >> forest.types[packPos]);
    }
  });
  return wanted;
}
