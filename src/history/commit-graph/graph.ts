import { Link, type GraphLayer } from './layer';

/**
 * Cutting an id from a page of hex takes a fraction of the time of making it. An id that a caller keeps
 * keeps its page in memory, so pages are small.
 */
const PAGE_BITS = 6;

/** A chain of graph files as one. It may have no layer at all. */
export class CommitGraph {
  readonly count: number;
  readonly hasFilters: boolean;
  private readonly digits: number;
  private readonly pages: (string | undefined)[];
  private knownLinks: Int32Array | undefined = undefined;

  constructor(private readonly layers: readonly GraphLayer[]) {
    this.count = layers.reduce((sum, layer) => sum + layer.count, 0);
    this.hasFilters = layers.some((layer) => layer.hasFilters);
    this.digits = layers.at(0)?.checksum.length ?? 0;
    this.pages = new Array<string | undefined>((this.count >> PAGE_BITS) + 1).fill(undefined);
  }

  /** `Link.Count` numbers for each position: a fifth of the graph's size, so that a walk stays in the cache. */
  get links(): Int32Array {
    if (this.knownLinks) return this.knownLinks;
    const links = new Int32Array(this.count * Link.Count);
    for (const layer of this.layers) layer.fillLinks(links);
    for (let at = (this.layers.at(0)?.count ?? 0) * Link.Count; at < links.length; at += Link.Count) {
      links[at + Link.First] = this.lowest(links[at + Link.First]);
      links[at + Link.Second] = this.lowest(links[at + Link.Second]);
    }
    return (this.knownLinks = links);
  }

  /** A commit may stand in several layers. Its lowest position is the one that `find` gives and walks use. */
  lowest(position: number): number {
    if (position < this.layers[0].count) return position;
    const { ids, first } = this.layerAt(position);
    for (let i = 0; this.layers[i].first < first; i++) {
      const lower = this.layers[i].find(ids.bytes, ids.at(position - first));
      if (lower >= 0) return lower;
    }
    return position;
  }

  /** The position of the raw id at `id[at]`, or -1. */
  find(id: Uint8Array, at = 0): number {
    for (const layer of this.layers) {
      const position = layer.find(id, at);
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
