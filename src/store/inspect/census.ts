// What a store holds and how it is laid out, for people who want to know why it reads slowly.
import { basename } from 'node:path';
import { TypeCode, typeName, type ObjectType } from '../../object-type';
import { DeltaForest } from '../../pack/delta-forest';
import type { Pack } from '../../pack/pack';
import { measureForest } from '../bulk/list/info/of-all';
import { Loop, type StoreParts } from '../bulk/loop';
import { packsByName } from '../bulk/snapshot';
import { Detours } from '../read/careful-reader';
import { DeltaChain } from '../read/delta-chain';
import { inspectChain } from '../read/expand-chain';
import { listFolder, looseIds, LooseObject } from '../sources/loose';
import type { PackFolder } from '../sources/pack-folder';

const COMPANIONS = ['rev', 'bitmap', 'keep', 'promisor', 'mtimes'];
const LIST_LENGTH = 10;

export interface Tally {
  objects: number;
  /** As stored, compressed and as deltas. */
  storedBytes: number;
  expandedBytes: number;
}

export interface NotableObject {
  id: string;
  type: ObjectType;
  size: number;
  depth: number;
  /** What a read with empty caches has to inflate. */
  inflatedBytes: number;
}

export interface DirectoryCensus {
  path: string;
  loose: { objects: number; bytes: number };
  packs: {
    name: string;
    objects: number;
    bytes: number;
    indexBytes: number;
    indexVersion: number;
    /** The extensions of the other files that belong to it. */
    companions: string[];
  }[];
  multiPackIndexes: { name: string; packs: number; objects: number }[];
}

/** Like `git count-objects` and `git verify-pack`, it counts every stored copy. */
export interface Census {
  /** The store's own, then its alternates. */
  directories: DirectoryCensus[];
  types: Record<ObjectType, Tally>;
  /** `chainDepths[n]` counts the packed objects that take `n` deltas. */
  chainDepths: number[];
  largest: NotableObject[];
  costliest: NotableObject[];
}

export function takeCensus(store: StoreParts): Census {
  const loop = new Loop(store);
  try {
    const counter = new Counter(store, loop);
    const { sources } = store.reader;
    // Opened now, so that a repack cannot take them away later.
    const packs = sources.whileUnchanged(() => packsByName(sources).filter((pack) => pack.data));
    if (sources.failure) throw sources.failure;
    counter.census.directories = sources.folders.map((folder) => counter.countFolder(folder));
    for (const pack of packs) counter.countPack(pack);
    return counter.census;
  } finally {
    loop.end();
  }
}

class Counter {
  readonly census: Census;

  constructor(
    private readonly store: StoreParts,
    private readonly loop: Loop,
  ) {
    const tally = (): Tally => ({ objects: 0, storedBytes: 0, expandedBytes: 0 });
    const types = { commit: tally(), tree: tally(), blob: tally(), tag: tally() };
    this.census = { directories: [], types, chainDepths: [], largest: [], costliest: [] };
  }

  countFolder(folder: PackFolder): DirectoryCensus {
    const { settings } = this.store;
    const loose = { objects: 0, bytes: 0 };
    const fail = (error: Error): never => {
      throw error;
    };
    for (const id of this.loop.complete(looseIds(folder.objectsDir, settings.idLength, fail))) {
      const copy = LooseObject.find(settings, folder.objectsDir, id);
      if (!copy) continue;
      const { type, size } = copy.info();
      loose.objects++;
      loose.bytes += copy.diskSize;
      this.count(type, copy.diskSize, size, 0, size, () => id);
    }
    const names = new Set(listFolder(folder.path));
    const packs = folder.packs.map(({ stem, index, data }) => ({
      name: basename(data.path),
      objects: index.count,
      bytes: data.region.size,
      indexBytes: index.file.size,
      indexVersion: index.version,
      companions: COMPANIONS.filter((extension) => names.has(`${basename(stem)}.${extension}`)),
    }));
    const multiPackIndexes = folder.layers.map(({ index }) => ({
      name: basename(index.file.path),
      packs: index.packNames.length,
      objects: index.ids.count,
    }));
    return {
      path: folder.objectsDir,
      loose,
      packs: packs.sort((a, b) => b.bytes - a.bytes),
      multiPackIndexes,
    };
  }

  countPack(pack: Pack): void {
    const { offsets, positions } = pack.order;
    const forest = new DeltaForest(pack.data, offsets);
    const sizes = this.loop.complete(measureForest(this.loop, forest, pack.index));

    const { chainDepths } = this.census;
    const depths = new Int32Array(forest.count);
    const costs = new Float64Array(forest.count);
    for (const packPos of forest.topDown) {
      const parent = forest.parents[packPos];
      let type: TypeCode = forest.types[packPos];
      depths[packPos] = parent < 0 ? 0 : depths[parent] + 1;
      costs[packPos] = forest.lengths[packPos] + (parent < 0 ? 0 : costs[parent]);
      if (type === TypeCode.None || sizes[packPos] < 0) {
        // Either its base is in another pack, or this throws the reason.
        const chain = new DeltaChain(this.store.settings);
        chain.trace({ pack, offset: offsets[packPos] }, new Detours(this.store.reader.sources));
        ({ type, size: sizes[packPos] } = this.store.reader.now(inspectChain(chain)));
        depths[packPos] = chain.depth;
        costs[packPos] = chain.inflatedBytes();
      }
      while (chainDepths.length <= depths[packPos]) chainDepths.push(0);
      chainDepths[depths[packPos]]++;
      const stored = forest.end(packPos) - offsets[packPos];
      this.count(type, stored, sizes[packPos], depths[packPos], costs[packPos], () =>
        pack.index.ids.hex(positions[packPos]),
      );
    }
  }

  private count(
    code: TypeCode,
    stored: number,
    size: number,
    depth: number,
    cost: number,
    id: () => string,
  ): void {
    const { types, largest, costliest } = this.census;
    const type = typeName(code);
    types[type].objects++;
    types[type].storedBytes += stored;
    types[type].expandedBytes += size;
    const isLarge = largest.length < LIST_LENGTH || size > largest[LIST_LENGTH - 1].size;
    const isCostly =
      depth > 0 && (costliest.length < LIST_LENGTH || cost > costliest[LIST_LENGTH - 1].inflatedBytes);
    if (!isLarge && !isCostly) return;
    const object = { id: id(), type, size, depth, inflatedBytes: cost };
    if (isLarge) enter(largest, object, 'size');
    if (isCostly) enter(costliest, object, 'inflatedBytes');
  }
}

function enter(list: NotableObject[], object: NotableObject, by: 'size' | 'inflatedBytes'): void {
  if (list.some(({ id }) => id === object.id)) return;
  list.push(object);
  list.sort((a, b) => b[by] - a[by]).splice(LIST_LENGTH);
}
