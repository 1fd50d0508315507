// One objects/pack folder: its packs and multi-pack-indexes, kept in step with the disk.
import type { Stats } from 'node:fs';
import { sep } from 'node:path';
import { orNothing, PacklensError } from '../../errors';
import { isSameFile, statIfPresent } from '../../file-identity';
import { TableFile } from '../../pack-index/table-file';
import { chainPaths, MultiPackIndex, SINGLE_FILE } from '../../pack-index/multi-pack-index';
import { Pack } from '../../pack/pack';
import { FileStamp } from './file-stamp';
import { listFolder } from './loose';
import type { Settings } from '../settings';

/** A multi-pack-index whose packs are all present. */
export interface Layer {
  index: MultiPackIndex;
  packs: Pack[];
  /** Whether it lists all that its packs hold. A layer of a chain leaves out what the layers below it have. */
  isComplete: boolean;
}

/** The multi-pack-index files that git would use, given the names in `packDir`. */
export function multiPackIndexPaths(packDir: string, names: ReadonlySet<string>): string[] {
  if (names.has(SINGLE_FILE)) return [`${packDir}${sep}${SINGLE_FILE}`];
  return names.has(`${SINGLE_FILE}.d`) ? chainPaths(packDir) : [];
}

export class PackFolder {
  /** Newest first, as git searches them. */
  packs: Pack[] = [];
  layers: Layer[] = [];
  hasPromisor = false;
  /** Why the folder could not be listed. */
  failure: PacklensError | undefined;
  readonly path: string;

  private known = new Map<string, { pack: Pack; stats: Stats | undefined }>();
  private layerStats: Stats | undefined;
  readonly stamp: FileStamp;

  constructor(
    private readonly settings: Settings,
    readonly objectsDir: string,
  ) {
    this.path = `${objectsDir}${sep}pack`;
    this.stamp = new FileStamp(this.path);
  }

  /** Lists the folder again if it may have changed. True if packs or layers came or went. */
  refresh(): boolean {
    try {
      if (!this.stamp.mayHaveChanged()) return false;
      const names = new Set(listFolder(this.path));
      this.failure = undefined;
      const changed = this.listPacks(names);
      return this.listLayers(names, changed) || changed;
    } catch (error) {
      if (!(error instanceof PacklensError)) throw error;
      this.failure = error;
      this.stamp.distrust();
      return false;
    }
  }

  /** Stops using a multi-pack-index. The packs' own indexes hold all that it does. */
  dropLayer(layer: Layer): void {
    for (const above of this.layers.slice(0, this.layers.indexOf(layer))) above.isComplete = false;
    this.layers = this.layers.filter((other) => other !== layer);
    layer.index.file.close();
  }

  close(): void {
    for (const layer of this.layers) this.dropLayer(layer);
    for (const pack of this.packs) pack.close();
    this.packs = [];
  }

  private listPacks(names: ReadonlySet<string>): boolean {
    const { backend, idLength } = this.settings;
    const listed: typeof this.known = new Map();
    let added = false;
    this.hasPromisor = false;
    for (const file of names) {
      const name = file.slice(0, -'.idx'.length);
      // Half of a pair is a pack that is being written or removed.
      if (!file.endsWith('.idx') || !names.has(`${name}.pack`)) continue;
      this.hasPromisor ||= names.has(`${name}.promisor`);
      let entry = this.known.get(name);
      // A repack that gives the same pack still replaces its files.
      if (!entry?.pack.isCurrent()) {
        const stem = `${this.path}${sep}${name}`;
        // A pack that cannot be examined is listed all the same, so that reads from it say why they fail.
        const stats = orNothing(() => statIfPresent(`${stem}.pack`));
        if (stats && !stats.isFile()) continue;
        entry = { pack: new Pack(backend, stem, idLength), stats };
        added = true;
      }
      listed.set(name, entry);
    }
    this.known = listed;
    if (!added && listed.size === this.packs.length) return false;

    const old = this.packs;
    this.packs = [...listed.values()]
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))
      .map(({ pack }) => pack);
    const kept = new Set(this.packs);
    for (const pack of old) if (!kept.has(pack)) pack.close();
    return true;
  }

  /** A multi-pack-index only saves time, so one that is stale, damaged or unreadable is passed over. */
  private listLayers(names: ReadonlySet<string>, packsChanged: boolean): boolean {
    const { backend, idLength } = this.settings;
    const paths = orNothing(() => multiPackIndexPaths(this.path, names)) ?? [];
    const stats = orNothing(() => (paths.length > 0 ? statIfPresent(paths[paths.length - 1]) : undefined));
    if (!packsChanged && isSameFile(stats, this.layerStats)) return false;
    this.layerStats = stats;
    for (const layer of this.layers) this.dropLayer(layer);
    for (const [below, path] of paths.entries()) {
      const index = orNothing(() =>
        TableFile.open(backend, path, idLength, (file) => new MultiPackIndex(file)),
      );
      if (!index) continue;
      const packs = index.packNames.flatMap((name) => this.known.get(name)?.pack ?? []);
      if (packs.length === index.packNames.length)
        this.layers.unshift({ index, packs, isComplete: this.layers.length === below });
      else index.file.close();
    }
    return true;
  }
}
