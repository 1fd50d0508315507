import { parseCommit, parseCommitLinks } from '../../objects/commit';
import type { Commit } from '../../objects/types';
import type { RepositoryContext } from '../../git-dir/context';
import { borrowAs } from '../../git-dir/read-object';
import type { CommitSummary } from '../types';
import type { ChangedPaths } from '../commit-graph/bloom';
import { CommitGraph } from '../commit-graph/graph';
import type { GraphOffer } from '../commit-graph/graph-files';
import type { PathSet } from '../paths/path-set';
import { CommitTable } from './commit-table';
import { ReadAhead } from './read-ahead';

/** Reading and checking this much of a commit-graph takes about as long as reading a commit early on. */
const GRAPH_BYTES_PER_COMMIT = 128 << 10;

/** With a graph at hand, only a long way outside it repays reading ahead. */
const LOADS_BESIDE_GRAPH = 256;

/** What a walk is likely to ask for. It affects only speed. */
export interface Needs {
  /** Each commit will be parsed soon after it is loaded, so it should not be inflated twice. */
  whole?: boolean;
  firstParent?: boolean;
  /** The walk is simplified to these. It may remove those that it is done with. */
  paths?: PathSet;
  /** Each of `paths` is simplified on its own. */
  pathsPart?: boolean;
}

/**
 * The commits of one walk, by number, loaded on demand. It turns from objects to the commit-graph once
 * the walk is long enough to repay opening the graph, so a look at ten commits never waits for it.
 */
export class Ancestry {
  readonly table: CommitTable;
  /** Empty until it is opened. */
  graph: CommitGraph = new CommitGraph([]);
  readonly ahead: ReadAhead;
  private loads = 0;
  // What is at hand of each commit, until `release`.
  private readonly ids: (string | undefined)[] = [];
  private readonly kept: (string | Commit | undefined)[] = [];
  /** For each place in the graph, the number of its commit plus 1, or 0. */
  private byPosition = new Int32Array(0);

  constructor(
    private readonly context: RepositoryContext,
    private offer: GraphOffer | undefined,
    private readonly needs: Needs,
    /** How many commits it reads singly before it starts to read ahead. */
    readonly patience: number,
  ) {
    this.table = new CommitTable(context.store.idLength / 4);
    this.ahead = new ReadAhead(context, this, needs);
  }

  get usesGraph(): boolean {
    return this.graph.count > 0;
  }

  /** The number of the commit `id`. */
  find(id: string): number {
    const position = this.usesGraph ? this.graph.find(Buffer.from(id, 'hex')) : -1;
    if (position >= 0) return this.commitAt(position);
    const commit = this.table.intern(id);
    if (commit === this.ids.length) {
      this.welcome(id);
      this.ahead.expect(commit);
    }
    return commit;
  }

  /** The number of the commit whose raw id is at `words[at]`. `bytes` is the same memory. */
  findRaw(words: Int32Array, bytes: Buffer, at: number): number {
    const position = this.usesGraph ? this.graph.find(bytes, at * 4) : -1;
    if (position >= 0) return this.commitAt(position);
    const commit = this.table.internRaw(words, at);
    if (commit === this.ids.length) this.welcome(undefined);
    return commit;
  }

  /** Keeps the whole of a commit that was read ahead, until `release`. */
  keep(commit: number, whole: Commit): void {
    this.ids[commit] = whole.id;
    this.kept[commit] = whole;
  }

  /** The number of the commit at `position` in the graph. */
  commitAt(position: number): number {
    if (this.byPosition[position] === 0) {
      this.byPosition[position] = this.table.addAt(position) + 1;
      this.welcome(undefined);
    }
    return this.byPosition[position] - 1;
  }

  /** Enters the commit's time and parents in the table, with grafts and shallow boundaries applied. */
  load(commit: number): void {
    const { table } = this;
    if (table.isLoaded(commit)) return;
    this.loads++;
    if (table.isStaged(commit)) table.adopt(commit);
    else this.fetch(commit);
  }

  /** Lets go of what is held for a commit that the walk has passed. It can all be found again. */
  release(commit: number): void {
    this.ids[commit] = this.kept[commit] = undefined;
  }

  /** Gives back the threads and memory of reading ahead. It stays usable. */
  close(): void {
    this.ahead.close();
  }

  idOf(commit: number): string {
    const position = this.table.positions[commit];
    return (this.ids[commit] ??=
      position < 0 ? this.table.hexId(commit) : this.graph.layerAt(position).id(position));
  }

  treeOf(commit: number): string {
    this.load(commit);
    const kept = this.kept[commit];
    if (typeof kept === 'string') return kept;
    const position = this.table.positions[commit];
    if (kept) return kept.tree;
    return position < 0 ? this.table.hexTree(commit) : this.graph.layerAt(position).tree(position);
  }

  /** Writes the raw id of its tree at `words[at]`. */
  copyTree(commit: number, words: Int32Array, at: number): void {
    this.load(commit);
    const position = this.table.positions[commit];
    if (position < 0) this.table.copyTree(commit, words, at);
    else this.graph.layerAt(position).copyTree(position, words, at);
  }

  /** The filter of what differs from the first parent, if the graph has one. */
  changedPaths(commit: number): ChangedPaths | undefined {
    const position = this.table.positions[commit];
    return position < 0 ? undefined : this.graph.layerAt(position).changedPaths(position);
  }

  /** False if the graph shows that no ancestor of `commit` has this generation or a higher one. */
  mayReach(commit: number, generation: number): boolean {
    const own = this.generationOf(commit);
    return own === 0 || own === Infinity || own > generation;
  }

  /** 0 if it is unknown. The graph holds all the ancestors of its commits, so one outside it is above them all. */
  generationOf(commit: number): number {
    const position = this.table.positions[commit];
    return position < 0 ? Infinity : this.graph.layerAt(position).generation(position);
  }

  /** The tree of parent number `nth`, from 0. A root has none. */
  parentTreeOf(commit: number, nth: number): string | undefined {
    const { table } = this;
    return nth < table.parentCount(commit) ? this.treeOf(table.parent(commit, nth)) : undefined;
  }

  summaryOf(commit: number): CommitSummary {
    return { id: this.idOf(commit), parents: this.parentIds(commit), time: this.table.times[commit] };
  }

  /** The whole commit, with the parents that the walk follows. */
  commitOf(commit: number): Commit {
    const kept = this.kept[commit];
    const whole = typeof kept === 'object' ? kept : parseCommit(this.idOf(commit), this.bytesOf(commit));
    if (!this.context.grafts.isEmpty) whole.parents = this.parentIds(commit);
    return whole;
  }

  /** Whether the commit has parents that a shallow clone hides. */
  isCutOff(commit: number): boolean {
    const id = this.idOf(commit);
    return this.context.grafts.isShallow(id) && parseCommitLinks(id, this.bytesOf(commit)).parents.length > 0;
  }

  private parentIds(commit: number): string[] {
    const { table } = this;
    const ids = new Array<string>(table.parentCount(commit));
    for (let nth = 0; nth < ids.length; nth++) ids[nth] = this.idOf(table.parent(commit, nth));
    return ids;
  }

  private bytesOf(commit: number): Buffer {
    return borrowAs(this.context, this.idOf(commit), 'commit');
  }

  private fetch(commit: number): void {
    const { table, offer, needs } = this;
    const isLong = this.loads > this.patience;
    if (isLong && this.gainsByReadingAhead(commit) && this.ahead.stage(commit, this.loads))
      return table.adopt(commit);
    if (offer && (isLong || !needs.whole) && table.count * GRAPH_BYTES_PER_COMMIT > offer.size)
      this.openGraph(offer);
    const position = table.positions[commit];
    if (position < 0 || !this.loadFromGraph(commit, position)) this.loadFromObject(commit);
  }

  /** The graph is quicker still, unless the commits themselves or, for want of filters, their trees are needed. */
  private gainsByReadingAhead(commit: number): boolean {
    if (!this.usesGraph) return !this.offer || this.needs.whole === true;
    if (this.needs.paths && !this.graph.hasFilters) return true;
    return this.table.positions[commit] < 0 && this.loads > LOADS_BESIDE_GRAPH;
  }

  private loadFromObject(commit: number): void {
    const id = this.idOf(commit);
    const data = this.bytesOf(commit);
    const links = parseCommitLinks(id, data);
    this.kept[commit] = this.needs.whole ? parseCommit(id, data, links) : links.tree;
    const parents: number[] = [];
    for (const parent of this.context.grafts.parentsOf(id) ?? links.parents) parents.push(this.find(parent));
    this.table.setTree(commit, links.tree);
    this.table.times[commit] = links.time;
    this.table.setParents(commit, parents);
  }

  private loadFromGraph(commit: number, position: number): boolean {
    const layer = this.graph.layerAt(position);
    const parents = layer.parents(position);
    const time = layer.time(position);
    if (!parents || time < 0) return false;
    for (let nth = 0; nth < parents.length; nth++)
      parents[nth] = this.commitAt(this.graph.lowest(parents[nth]));
    this.table.times[commit] = time;
    this.table.setParents(commit, parents);
    return true;
  }

  private openGraph(offer: GraphOffer): void {
    const { table } = this;
    this.offer = undefined;
    this.graph = offer.load();
    this.byPosition = new Int32Array(this.graph.count);
    for (let commit = 0; commit < table.count; commit++) {
      const position = (table.positions[commit] = this.graph.find(Buffer.from(table.hexId(commit), 'hex')));
      if (position >= 0) this.byPosition[position] = commit + 1;
    }
  }

  /** Keeps the arrays as long as the table. */
  private welcome(id: string | undefined): void {
    this.ids.push(id);
    this.kept.push(undefined);
  }
}
