// Finds an id among a fixed set of packs and multi-pack-indexes, as fast as it can.
import { orNothing, PacklensError } from '../../errors';
import { IdTable } from '../../pack-index/id-hash-table';
import type { PackIndex } from '../../pack-index/pack-index';
import type { Pack } from '../../pack/pack';
import { type Layer } from './pack-folder';

/** Up to this many packs are simply searched in turn. */
const FEW_PACKS = 8;
/** A larger pack is searched on its own: it would take more to enter in a table than it saves. */
const MAX_TABLED_OBJECTS = 50_000;

/** It passes over files that it cannot use, so only a hit is certain. `Sources` confirms a miss. */
export class PackFinder {
  /** Where the last successful `find` led. These three hold until the next `find`, by whoever it is. */
  pack!: Pack;
  offset = 0;
  /** The multi-pack-index that gave it, if one did. */
  layer: Layer | undefined;
  /** Whether a `find` has ever met a file that it could not use. */
  faulted = false;
  /** The packs that no layer covers. */
  readonly uncovered: readonly Pack[];

  /** The packs that neither a layer nor the table covers. The last to answer moves to the front. */
  private searched: Pack[];
  private tabled: { table: IdTable; packs: Pack[] } | undefined;
  /** Searches in vain that are left before making a table would have paid. */
  private patience: number;

  constructor(
    packs: readonly Pack[],
    readonly layers: readonly Layer[],
    /** Whether to check an index's checksum before believing it. */
    private readonly wary: boolean,
  ) {
    const covered = new Set(layers.flatMap((layer) => (layer.isComplete ? layer.packs : [])));
    this.uncovered = packs.filter((pack) => !covered.has(pack));
    this.searched = [...this.uncovered];
    this.patience = this.searched.length > FEW_PACKS ? this.searched.length * 16 : Infinity;
  }

  find(id: Uint8Array, at: number): boolean {
    try {
      return this.findInLayers(id, at) || this.findInTable(id, at) || this.findInPacks(id, at);
    } catch (error) {
      return this.fault(error);
    }
  }

  private fault(error: unknown): false {
    if (!(error instanceof PacklensError)) throw error;
    this.faulted = true;
    return false;
  }

  private findInLayers(id: Uint8Array, at: number): boolean {
    for (const layer of this.layers) {
      const { index } = layer;
      const position = index.ids.find(id, at);
      index.file.assertIntact();
      if (position < 0) continue;
      const pack = layer.packs[index.packAt(position)];
      const offset = index.offsetAt(position);
      // One flipped bit could lead to another sound entry, so the pack's own index must agree.
      if (pack.index.find(id, at) !== offset)
        throw index.file.corrupt(`disagrees with ${pack.index.file.path}`);
      return this.found(pack, offset, layer);
    }
    return false;
  }

  private findInTable(id: Uint8Array, at: number): boolean {
    if (this.patience < 0) this.makeTable();
    if (!this.tabled) return false;
    const { table, packs } = this.tabled;
    if (!table.find(id, at)) return false;
    const pack = packs[table.owner];
    const offset = pack.index.offsetAt(table.position);
    pack.index.file.assertIntact();
    return this.found(pack, offset, undefined);
  }

  private findInPacks(id: Uint8Array, at: number): boolean {
    const { searched } = this;
    for (let i = 0; i < searched.length; i++, this.patience--) {
      const pack = searched[i];
      let offset = -1;
      try {
        offset = pack.index.find(id, at);
      } catch (error) {
        this.fault(error);
      }
      if (offset < 0) continue;
      for (; i > 0; i--) searched[i] = searched[i - 1];
      searched[0] = pack;
      return this.found(pack, offset, undefined);
    }
    return false;
  }

  private found(pack: Pack, offset: number, layer: Layer | undefined): boolean {
    if (this.wary) pack.index.file.assertChecksum();
    this.pack = pack;
    this.offset = offset;
    this.layer = layer;
    if (offset < pack.data.end) return true;
    this.faulted = true;
    return false;
  }

  private makeTable(): void {
    this.patience = Infinity;
    const isSmall = (pack: Pack): boolean => orNothing(() => pack.index.count <= MAX_TABLED_OBJECTS) ?? false;
    const packs = this.searched.filter(isSmall);
    const indexes: PackIndex[] = packs.map((pack) => pack.index);
    const table = new IdTable(indexes);
    indexes.forEach((index, owner) => {
      for (let position = 0; position < index.count; position++) table.add(owner, position);
    });
    this.tabled = { table, packs };
    this.searched = this.searched.filter((pack) => !isSmall(pack));
  }
}
