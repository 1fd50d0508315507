import { Link, type GraphLayer } from './layer';

/**
 * Cutting an id from a page of hex takes a fraction of the time of making it. An id that a caller keeps
 * keeps its page in memory, so pages are small.
 */
const PAGE_BITS = 6;

/** A chain of graph files as one. It may have no layer at all. */
export class CommitGraph {
  readonly count: number;
  private readonly digits: number;
  private readonly pages: (string | undefined)[];
  private knownLinks: Int32Array | undefined = undefined;

  constructor(private readonly layers: readonly GraphLayer[]) {
    this.count = layers.reduce((sum, layer) => sum + layer.count, 0);
    this.digits = layers.at(0)?.checksum.length ?? 0;
    this.pages = new Array<string | undefined>((this.count >> PAGE_BITS) + 1).fill(undefined);
  }

  /** `Link.Count` numbers for each position: a fifth of the graph's size, so that a walk stays in the cache. */
  get links(): Int32Array {
    if (this.knownLinks) return this.knownLinks;
    const links = new Int32Array(this.count * Link.Count);
    for (const layer of this.layers) layer.fillLinks(links);
    return (this.knownLinks = links);
  }

  /** The position of a raw id, or -1. */
  find(id: Uint8Array): number {
    for (const layer of this.layers) {
      const position = layer.find(id);
      if (position >= 0) return position;
    }
    return -1;
  }

  /** For walks that ask for most ids. */
  id(position: number): string {
    const page = this.pages[position >> PAGE_BITS] ?? this.makePage(position >> PAGE_BITS);
    const at = (position & ((1 << PAGE_BITS) - 1)) * this.digits;
    return page.slice(at, at + this.digits);
  }

  layerAt(position: number): GraphLayer {
    let index = this.layers.length - 1;
    while (position < this.layers[index].first) index--;
    return this.layers[index];
  }

  private makePage(page: number): string {
    let text = '';
    for (const layer of this.layers) text += layer.hexIds(page << PAGE_BITS, (page + 1) << PAGE_BITS);
    return (this.pages[page] = text);
  }
}
