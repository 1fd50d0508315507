// The packs in which an operation of the addon finds ids for itself. native/mapped-pack.h reads them.
import type { Region } from '../../backend/backend';
import { Op, type OpList } from '../../backend/ops';
import { orNothing } from '../../errors';
import type { PackData } from '../../pack/pack-data';
import type { Pack } from '../../pack/pack';
import type { Settings } from '../settings';

/** They are searched in turn. With more, the tables that TypeScript keeps are quicker. */
export const MAX_SEARCHED_PACKS = 8;

export interface SearchedPack {
  readonly index: Region;
  readonly data: PackData;
}

/** The largest first. Undefined if the addon cannot answer for them all. It checks no CRC or hash. */
export function searchedPacks(settings: Settings, packs: readonly Pack[]): SearchedPack[] | undefined {
  if (settings.backend.name !== 'native' || settings.verify !== 'none') return undefined;
  if (packs.length === 0 || packs.length > MAX_SEARCHED_PACKS) return undefined;
  if (!packs.every((pack) => orNothing(() => pack.data && pack.index.version) === 2)) return undefined;
  const opened = packs.map(({ index, data }) => ({ index: index.file.region, data }));
  return opened.sort((a, b) => b.data.count - a.data.count);
}

export function linkPacks(ops: OpList, packs: readonly SearchedPack[]): void {
  for (const { index, data } of packs) {
    ops.inspect(Op.Link, index.id, 0, index.size);
    ops.inspect(Op.Link, data.region.id, 0, data.end);
  }
}

/** A file that shrank during a search has read as zeros, which only an operation whose source it is will tell. */
export function probePacks(ops: OpList, packs: readonly SearchedPack[]): void {
  for (const { index, data } of packs) {
    ops.inspect(Op.Crc, index.id, 0, 0);
    ops.inspect(Op.Crc, data.region.id, 0, 0);
  }
}
