// Finds a repository's commit-graph: objects/info/commit-graph, or else the chain of files that
// objects/info/commit-graphs/commit-graph-chain lists by checksum, lowest first.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isHex } from '../../object-id';
import type { RepositoryContext } from '../../git-dir/context';
import { Claim } from '../../store/cache/budget';
import { CommitGraph } from './graph';
import { GraphLayer } from './layer';

/** A file's header counts its bases in one byte. */
const MAX_LAYERS = 256;

/** A graph that is on disk. The graph only saves time, so any fault in it just leaves fewer layers. */
export interface GraphOffer {
  /** The bytes of its files. It is the same once they are in memory, so that earlier calls do not steer a walk. */
  readonly size: number;
  load(): CommitGraph;
}

interface GraphFile {
  path: string;
  size: number;
  /** Changes when the file does. */
  stamp: string;
}

/** Keeps the graph from one walk to the next, for as long as its files stay the same. */
export class GraphFiles {
  private stamp = '';
  private graph = new CommitGraph([]);
  private readonly claim = new Claim(() => this.drop());

  constructor(private readonly context: RepositoryContext) {}

  offer(): GraphOffer | undefined {
    const { config, grafts, objects } = this.context;
    // The graph records parents as they are stored.
    if (objects.hasReplacements || !grafts.isEmpty) return undefined;
    if (config.getBool('core.commitGraph') === false) return undefined;

    const files = this.find();
    const stamp = files.map((file) => file.stamp).join();
    if (stamp !== this.stamp) this.clear();
    if (files.length === 0) return undefined;
    const size = files.reduce((sum, file) => sum + file.size, 0);
    return { size, load: () => this.load(files, stamp, size) };
  }

  clear(): void {
    this.drop();
    this.claim.release();
  }

  private load(files: GraphFile[], stamp: string, size: number): CommitGraph {
    this.claim.touch();
    if (stamp === this.stamp) return this.graph;
    const layers = this.read(files);
    const graph = new CommitGraph(layers);
    // A file that could not be read now may be readable for the next walk. Links and hex ids double the size.
    if (layers.length === files.length && this.claim.resize(2 * size) === 2 * size) {
      [this.graph, this.stamp] = [graph, stamp];
    } else {
      this.clear();
    }
    return graph;
  }

  private drop(): void {
    this.stamp = '';
    this.graph = new CommitGraph([]);
  }

  private find(): GraphFile[] {
    const directories = this.context.store.directories();
    for (const directory of directories) {
      const single = graphFile(join(directory, 'info/commit-graph'));
      if (single) return [single];

      const chain = graphFile(join(directory, 'info/commit-graphs/commit-graph-chain'));
      const files: GraphFile[] = [];
      for (const checksum of (chain && tryRead(chain))?.toString('latin1').split(/\r?\n/, MAX_LAYERS) ?? []) {
        if (!isHex(checksum)) break;
        // The lower layers of a fork's chain lie in its alternate.
        const name = `info/commit-graphs/graph-${checksum}.graph`;
        const file = directories.map((place) => graphFile(join(place, name))).find(Boolean);
        if (!file) break;
        files.push(file);
      }
      if (files.length > 0) return files;
    }
    return [];
  }

  private read(files: GraphFile[]): GraphLayer[] {
    const layers: GraphLayer[] = [];
    for (const file of files) {
      const bytes = tryRead(file);
      const layer = bytes && GraphLayer.parse(bytes, this.context.store, layers);
      if (!layer) break;
      layers.push(layer);
    }
    return layers;
  }
}

function graphFile(path: string): GraphFile | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return undefined;
    return { path, size: stats.size, stamp: `${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}` };
  } catch {
    return undefined;
  }
}

function tryRead(file: GraphFile): Buffer | undefined {
  try {
    return readFileSync(file.path);
  } catch {
    return undefined;
  }
}
