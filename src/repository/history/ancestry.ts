import { parseCommit, parseCommitLinks } from '../../objects/commit';
import type { Commit } from '../../objects/types';
import type { RepositoryContext } from '../context';
import { borrowAs } from '../read-object';
import type { ChangedPaths } from './commit-graph/bloom';
import type { GraphOffer } from './commit-graph/graph-files';
import type { GraphLayer } from './commit-graph/layer';

/** Reading and checking this much of a commit-graph takes about as long as reading a commit. */
const GRAPH_BYTES_PER_COMMIT = 16 << 10;
/** A graph cuts times to 34 bits. One this late is likelier a cut negative one, so the object decides. */
const DOUBTFUL_TIME = 2 ** 33;
const NO_PARENTS: readonly CommitNode[] = [];

/** A commit as one walk knows it. Until it is loaded it has only its id. */
export class CommitNode {
  loaded = false;
  time = 0;
  /** With grafts and shallow boundaries applied. */
  parents = NO_PARENTS;
  /** For the walk's own use. */
  flags = 0;
  tree: string | undefined = undefined;
  /** Its place in the commit-graph, or -1. */
  position = -1;
  /** Kept from loading until it is asked for, so that it is not inflated twice. */
  commit: Commit | undefined = undefined;

  constructor(readonly id: string) {}
}

/**
 * The commits of one walk, loaded on demand. It turns from objects to the commit-graph once the walk
 * is long enough to repay opening the graph, so a look at ten commits never waits for it.
 */
export class Ancestry {
  /** The number of commits loaded so far. */
  size = 0;
  private readonly byId = new Map<string, CommitNode>();
  private byPosition: (CommitNode | undefined)[] = [];
  private layers: readonly GraphLayer[] = [];

  /** With `parseEarly`, a commit is parsed whole when loaded: the caller will ask for most of them. */
  constructor(
    private readonly context: RepositoryContext,
    private graph: GraphOffer | undefined,
    private readonly parseEarly = false,
  ) {}

  node(id: string): CommitNode {
    let node = this.byId.get(id);
    if (node) return node;
    const position = this.positionOf(id);
    if (position >= 0) return this.nodeAt(position);
    this.byId.set(id, (node = new CommitNode(id)));
    return node;
  }

  /** Fills in the time and the parents. */
  load(node: CommitNode): CommitNode {
    if (node.loaded) return node;
    if (this.graph && (this.size + 1) * GRAPH_BYTES_PER_COMMIT > this.graph.cost) this.openGraph(this.graph);
    if (node.position < 0 || !this.loadFromGraph(node)) this.loadFromObject(node);
    node.loaded = true;
    this.size++;
    return node;
  }

  treeOf(node: CommitNode): string {
    return (this.load(node).tree ??= this.layerAt(node.position).tree(node.position));
  }

  /** The filter of what differs from the first parent, if the graph has one. */
  changedPaths(node: CommitNode): ChangedPaths | undefined {
    return node.position < 0 ? undefined : this.layerAt(node.position).changedPaths(node.position);
  }

  /** The whole commit, with the parents that the walk follows. */
  commitOf(node: CommitNode): Commit {
    const commit = node.commit ?? parseCommit(node.id, borrowAs(this.context, node.id, 'commit'));
    node.commit = undefined;
    if (!this.context.grafts.isEmpty) commit.parents = node.parents.map((parent) => parent.id);
    return commit;
  }

  /** Whether the commit has parents that a shallow clone hides. */
  isCutOff({ id }: CommitNode): boolean {
    if (!this.context.grafts.isShallow(id)) return false;
    return parseCommitLinks(id, borrowAs(this.context, id, 'commit')).parents.length > 0;
  }

  private loadFromObject(node: CommitNode): void {
    const data = borrowAs(this.context, node.id, 'commit');
    const links = parseCommitLinks(node.id, data);
    if (this.parseEarly) node.commit = parseCommit(node.id, data, links);
    node.tree = links.tree;
    node.time = links.time;
    node.parents = (this.context.grafts.parentsOf(node.id) ?? links.parents).map((id) => this.node(id));
  }

  private loadFromGraph(node: CommitNode): boolean {
    const layer = this.layerAt(node.position);
    const parents = layer.parents(node.position);
    node.time = layer.time(node.position);
    if (!parents || node.time >= DOUBTFUL_TIME) return false;
    node.parents = parents.map((position) => this.nodeAt(position));
    return true;
  }

  private openGraph(graph: GraphOffer): void {
    this.graph = undefined;
    this.layers = graph.load();
    this.byPosition = new Array(this.layers.reduce((sum, layer) => sum + layer.count, 0));
    for (const node of this.byId.values()) {
      node.position = this.positionOf(node.id);
      if (node.position >= 0) this.byPosition[node.position] = node;
    }
  }

  private nodeAt(position: number): CommitNode {
    let node = this.byPosition[position];
    if (!node) {
      node = this.byPosition[position] = new CommitNode(this.layerAt(position).id(position));
      node.position = position;
    }
    return node;
  }

  private positionOf(id: string): number {
    if (this.layers.length === 0) return -1;
    const raw = Buffer.from(id, 'hex');
    for (const layer of this.layers) {
      const position = layer.find(raw);
      if (position >= 0) return position;
    }
    return -1;
  }

  private layerAt(position: number): GraphLayer {
    let index = 0;
    while (position >= this.layers[index].first + this.layers[index].count) index++;
    return this.layers[index];
  }
}
