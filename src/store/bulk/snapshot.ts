// All that a store holds at one moment, with each object assigned to one of its copies.
import { orNothing, succeeds, type PacklensError } from '../../errors';
import { compareIds } from '../../object-id';
import { IdTable } from '../../pack-index/id-hash-table';
import type { Pack } from '../../pack/pack';
import { looseIds } from '../sources/loose';
import type { Sources } from '../sources/sources';
import type { Loop } from './loop';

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
export function takeSnapshot(sources: Sources, loop: Loop): Snapshot {
  const { packs, unpacked, failure } = sources.whileUnchanged(() => survey(sources, loop.settings.idLength));
  for (const pack of packs) pack.retain();
  loop.onEnd(() => packs.forEach((pack) => pack.release()));

  // The largest pack keeps all that it has, so only the others need a table.
  const largest = packs.reduce((a, b) => (b.index.count > a.index.count ? b : a), packs[0]);
  const others = packs.filter((pack) => pack !== largest);
  const table = new IdTable(others.map((pack) => pack.index));
  let other = 0;
  const owned = packs.map((pack) =>
    pack === largest ? distinct(pack) : unclaimed(pack, largest, table, other++),
  );
  const singles = [...new Set(unpacked)].filter((hex) => {
    const id = Buffer.from(hex, 'hex');
    return !largest || (largest.index.find(id, 0) < 0 && !table.find(id, 0));
  });
  for (const pack of packs) pack.index.file.assertIntact();
  return { packs, owned, singles, failure };
}

export function packsByName({ folders, packs }: Sources): Pack[] {
  if (folders.length === 0) return packs;
  return folders.flatMap((folder) => folder.packs.toSorted((a, b) => (a.stem < b.stem ? -1 : 1)));
}

function survey(
  sources: Sources,
  idLength: number,
): Omit<Snapshot, 'owned' | 'singles'> & { unpacked: string[] } {
  const packs: Pack[] = [];
  const unpacked: string[][] = [];
  let failure = sources.folders.find((folder) => folder.failure)?.failure;
  const suspect = (error: PacklensError): void => sources.suspect(error);
  const hide = (error: PacklensError): void => {
    suspect(error);
    failure ??= error;
  };
  for (const pack of packsByName(sources)) {
    if (!succeeds(() => pack.index.file.assertChecksum(), hide)) continue;
    if (succeeds(() => [pack.data, pack.order], suspect)) packs.push(pack);
    else unpacked.push(orNothing(() => allIds(pack), hide) ?? []);
  }
  for (const { objectsDir } of sources.folders) unpacked.push(looseIds(objectsDir, idLength, hide));
  return { packs, unpacked: unpacked.flat(), failure };
}

function allIds({ index }: Pack): string[] {
  const ids = Array.from({ length: index.count }, (_, position) => index.ids.hex(position));
  index.file.assertIntact();
  return ids;
}

/** Even one pack may hold an object twice. */
function distinct({ index }: Pack): Uint8Array {
  const { ids, count, file } = index;
  const owned = new Uint8Array(count).fill(1);
  const { bytes } = ids;
  for (let position = 1; position < count; position++) {
    const at = ids.at(position);
    const before = ids.at(position - 1);
    // Neighbours share their first bytes, so a later one tells them apart sooner.
    if (bytes[at + 8] === bytes[before + 8] && compareIds(bytes, at, bytes, before, file.idLength) === 0) {
      owned[position] = 0;
    }
  }
  return owned;
}

function unclaimed({ index }: Pack, largest: Pack, table: IdTable, owner: number): Uint8Array {
  const { ids, count } = index;
  const owned = new Uint8Array(count);
  for (let position = 0; position < count; position++) {
    if (largest.index.ids.find(ids.bytes, ids.at(position)) < 0 && table.add(owner, position))
      owned[position] = 1;
  }
  return owned;
}
