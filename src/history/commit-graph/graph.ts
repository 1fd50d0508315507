import { HexIds, type IdList } from '../../object-id';
import { Link, type GraphLayer } from './layer';

/** A chain of graph files as one. It may have no layer at all. */
export class CommitGraph {
  readonly count: number;
  readonly hasFilters: boolean;
  private readonly hex: HexIds;
  private idList: IdList | undefined = undefined;
  private knownLinks: Int32Array | undefined = undefined;

  constructor(private readonly layers: readonly GraphLayer[]) {
    this.count = layers.reduce((sum, layer) => sum + layer.count, 0);
    this.hasFilters = layers.some((layer) => layer.hasFilters);
    this.hex = new HexIds(layers.at(0)?.ids.idLength ?? 0);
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
    return this.hex.at(this.idList ?? this.listIds(), position);
  }

  layerAt(position: number): GraphLayer {
    let index = this.layers.length - 1;
    while (position < this.layers[index].first) index--;
    return this.layers[index];
  }

  private listIds(): IdList {
    const parts = this.layers.map(({ ids, count }) => ids.bytes.subarray(ids.at(0), ids.at(count)));
    return (this.idList = { ids: parts.length === 1 ? parts[0] : Buffer.concat(parts), count: this.count });
  }
}
