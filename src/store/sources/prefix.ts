import { isPassing, orNothing, type PacklensError } from '../../errors';
import { looseIdsWithPrefix } from './loose';
import type { Sources } from './sources';

function passOverDamage(error: PacklensError): void {
  if (isPassing(error)) throw error;
}

/** Every id that starts with `prefix`, which is 2 or more lower-case hex digits, in order. */
export function idsWithPrefix(sources: Sources, prefix: string, idLength: number): string[] {
  const search = (): string[] => {
    const { layers, uncovered } = sources.finder;
    const packed = [
      ...layers.map((layer) => layer.index),
      ...uncovered.map((pack) => orNothing(() => pack.index, passOverDamage)),
    ];
    const ids = new Set([
      ...sources.folders.flatMap((folder) => looseIdsWithPrefix(folder.objectsDir, idLength, prefix)),
      ...packed.flatMap((index) => index?.ids.withPrefix(prefix) ?? []),
    ]);
    // Even a hit is no answer while a folder is unread: that may hold a second one.
    if (sources.failure) throw sources.failure;
    if (ids.size === 0) sources.confirmMiss();
    return [...ids].sort();
  };
  return prefix.length > idLength * 2 ? [] : sources.whileUnchanged(search);
}

/** The number of packed objects, from which git derives the length of short ids. */
export function countPacked(sources: Sources): number {
  return sources.whileUnchanged(() => {
    if (sources.failure) throw sources.failure;
    const { layers, uncovered } = sources.finder;
    const counts = [
      ...layers.map(({ index, isComplete }) => (isComplete ? index.ids.count : 0)),
      ...uncovered.map((pack) => orNothing(() => pack.index.count, passOverDamage) ?? 0),
    ];
    return counts.reduce((sum, count) => sum + count, 0);
  });
}
