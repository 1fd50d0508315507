// Where the ids of a list lie. Looking them up in the order of their first bytes sweeps each index once from
// front to back, where the order asked would make every probe a cache miss.
import type { Pack } from '../../../pack/pack';
import { PAUSE, type Sliced } from '../../../backend/work';
import type { PackFinder } from '../../sources/pack-finder';
import type { Sources } from '../../sources/sources';

/** How many ids are looked up together. */
export const SWEEP_IDS = 1 << 17;

export class Locations {
  readonly count: number;
  /** By index in `ids`. Undefined where no pack was found to hold the id. A pack may have been closed since. */
  readonly packs: (Pack | undefined)[];
  readonly offsets: Float64Array;

  constructor(
    readonly ids: Buffer,
    private readonly idLength: number,
  ) {
    this.count = ids.length / idLength;
    this.packs = new Array<Pack | undefined>(this.count).fill(undefined);
    this.offsets = new Float64Array(this.count);
  }

  *fill(sources: Sources): Sliced {
    // A list of the ids with each first byte. The links count from 1, and run from the last id to the first.
    const lasts = new Int32Array(256);
    const links = new Int32Array(this.count + 1);
    this.file(lasts, links);
    for (const last of lasts) {
      this.find(sources.finder, links, last);
      yield PAUSE;
    }
  }

  /** Looks up one id, in place of `fill`. */
  findOne(finder: PackFinder, index: number): void {
    if (!finder.find(this.ids, index * this.idLength)) return;
    this.packs[index] = finder.pack;
    this.offsets[index] = finder.offset;
  }

  hex(index: number): string {
    return this.ids.toString('hex', index * this.idLength, (index + 1) * this.idLength);
  }

  private file(lasts: Int32Array, links: Int32Array): void {
    const { ids, idLength, count } = this;
    for (let index = 0; index < count; index++) {
      links[index + 1] = lasts[ids[index * idLength]];
      lasts[ids[index * idLength]] = index + 1;
    }
  }

  private find(finder: PackFinder, links: Int32Array, last: number): void {
    for (let link = last; link > 0; link = links[link]) this.findOne(finder, link - 1);
  }
}
