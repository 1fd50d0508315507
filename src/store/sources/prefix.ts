import { orNothing } from '../../errors';
import { looseIdsWithPrefix } from './loose';
import type { Sources } from './sources';

/** Every id that starts with `prefix`, which is 2 or more lower-case hex digits, in order. */
export function idsWithPrefix(sources: Sources, prefix: string, idLength: number): string[] {
  const search = (): string[] | undefined => {
    const { layers, uncovered } = sources.finder;
    const packed = [
      ...layers.map((layer) => layer.index),
      ...uncovered.map((pack) => orNothing(() => pack.index)),
    ];
    const ids = new Set([
      ...sources.folders.flatMap((folder) => looseIdsWithPrefix(folder.objectsDir, idLength, prefix)),
      ...packed.flatMap((index) => index?.ids.withPrefix(prefix) ?? []),
    ]);
    if (ids.size > 0) return [...ids].sort();
    sources.confirmMiss();
    return undefined;
  };
  if (prefix.length > idLength * 2) return [];
  sources.upkeep();
  return sources.settled(search) ?? [];
}
