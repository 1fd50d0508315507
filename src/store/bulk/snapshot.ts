// All that a store holds at one moment, with each object assigned to one of its copies.
import { inSlices, PAUSE } from '../../backend/work';
import { orNothing, PacklensError, succeeds } from '../../errors';
import { compareIds } from '../../object-id';
import { IdTable } from '../../pack-index/id-hash-table';
import type { Pack } from '../../pack/pack';
import { looseIds } from '../sources/loose';
import type { Sources } from '../sources/sources';
import type { Loop, Steps } from './loop';

/** The searches of an index that make one slice. */
const SEARCHES = 2048;

export interface Snapshot {
  /** In an order that depends only on their names, so that every process splits a scan alike. */
  packs: Pack[];
  /** For each pack, by index position: 1 where it is the copy that stands for its object. */
  owned: Uint8Array[];
  /** The objects that none of those packs holds: loose ones, and those of packs that will not open. */
  singles: string[];
  /** Damage that may hide objects. Report it once all the rest has been delivered. */
  failure: PacklensError | undefined;
}

/** Retains the packs until `loop` ends, so that a repack cannot take them away. */
export function* snapshotOf(sources: Sources, loop: Loop): Steps<never, Snapshot> {
  const { packs, unpacked, failure } = yield* surveyWhileUnchanged(sources, loop);

  // The largest pack keeps all that it has, so only the others need a table.
  const largest = packs.reduce((a, b) => (b.index.count > a.index.count ? b : a), packs[0]);
  const table = new IdTable(packs.filter((pack) => pack !== largest).map((pack) => pack.index));
  const owned: Uint8Array[] = [];
  let others = 0;
  for (const pack of packs) {
    const marks = new Uint8Array(pack.index.count);
    const owner = pack === largest ? -1 : others++;
    if (owner < 0) yield* inSlices(marks.length, (from, to) => markDistinct(pack, marks, from, to));
    else
      yield* inSlices(
        marks.length,
        (from, to) => markUnclaimed(pack, marks, from, to, largest, table, owner),
        SEARCHES,
      );
    owned.push(marks);
    yield PAUSE;
  }

  const singles = new Set<string>();
  const addUnpacked = (hex: string): void => {
    const id = Buffer.from(hex, 'hex');
    if (!largest || (largest.index.find(id, 0) < 0 && !table.find(id, 0))) singles.add(hex);
  };
  yield* inSlices(unpacked.length, (from, to) => unpacked.slice(from, to).forEach(addUnpacked), SEARCHES);
  for (const pack of packs) pack.index.file.assertIntact();
  return { packs, owned, singles: [...singles], failure };
}

export function packsByName({ folders, packs }: Sources): Pack[] {
  if (folders.length === 0) return packs;
  return folders.flatMap((folder) => folder.packs.toSorted((a, b) => (a.stem < b.stem ? -1 : 1)));
}

type Survey = Omit<Snapshot, 'owned' | 'singles'> & { unpacked: string[] };

/** Lists packs and loose objects during a time in which no pack comes or goes. */
function* surveyWhileUnchanged(sources: Sources, loop: Loop): Steps<never, Survey> {
  let retained: Pack[] = [];
  const release = (): void => retained.splice(0).forEach((pack) => pack.release());
  loop.onEnd(release);
  sources.refresh();
  for (let attempts = 1; ; attempts++) {
    const { finder } = sources;
    release();
    retained = packsByName(sources).map((pack) => pack.retain());
    const result = yield* survey(sources, retained, loop);
    if (!sources.shouldRetry(finder, attempts)) return result;
  }
}

function* survey(sources: Sources, listed: readonly Pack[], loop: Loop): Steps<never, Survey> {
  const packs: Pack[] = [];
  let unpacked: string[] = [];
  let { failure } = sources;
  const hide = (error: PacklensError): void => {
    sources.suspect(error);
    failure ??= error;
  };

  for (const pack of listed) {
    const file = orNothing(() => pack.index.file, hide);
    if (file) yield* loop.perform(file.learnChecksum());
    if (!file || !succeeds(() => file.assertChecksum(), hide)) continue;
    try {
      if (pack.data) yield* pack.prepareOrder();
      packs.push(pack);
    } catch (error) {
      if (!(error instanceof PacklensError)) throw error;
      sources.suspect(error);
      unpacked = unpacked.concat(orNothing(() => allIds(pack), hide) ?? []);
    }
    yield PAUSE;
  }
  for (const { objectsDir } of sources.folders) {
    unpacked = unpacked.concat(yield* looseIds(objectsDir, loop.settings.idLength, hide));
  }
  return { packs, unpacked, failure };
}

function allIds({ index }: Pack): string[] {
  const ids = Array.from({ length: index.count }, (_, position) => index.ids.hex(position));
  index.file.assertIntact();
  return ids;
}

/** Even one pack may hold an object twice. */
function markDistinct({ index }: Pack, marks: Uint8Array, from: number, to: number): void {
  const { ids, file } = index;
  const { bytes } = ids;
  marks.fill(1, from, to);
  for (let position = Math.max(from, 1); position < to; position++) {
    const at = ids.at(position);
    const before = ids.at(position - 1);
    // Neighbours share their first bytes, so a later one tells them apart sooner.
    if (bytes[at + 8] === bytes[before + 8] && compareIds(bytes, at, bytes, before, file.idLength) === 0) {
      marks[position] = 0;
    }
  }
}

function markUnclaimed(
  { index: { ids } }: Pack,
  marks: Uint8Array,
  from: number,
  to: number,
  largest: Pack,
  table: IdTable,
  owner: number,
): void {
  for (let position = from; position < to; position++) {
    if (largest.index.ids.find(ids.bytes, ids.at(position)) < 0 && table.add(owner, position))
      marks[position] = 1;
  }
}
