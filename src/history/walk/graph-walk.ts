// The rest of a walk that hides no commit, straight from the commit-graph. git is through such a walk before
// V8 has compiled `RevWalk`, so this one has one small loop, and keeps nothing but a mark for each commit.
//
// A *node* is a position in the graph. For a commit that the graph lacks, it is the complement of its number.
import type { CommitSummary } from '../types';
import type { Ancestry } from '../ancestry/ancestry';
import type { CommitGraph } from '../commit-graph/graph';
import { Link } from '../commit-graph/layer';
import { CommitQueue } from '../../objects/commit-queue';

const RUN_COMMITS = 128;

export class GraphWalk {
  private readonly graph: CommitGraph;
  private readonly links: Int32Array;
  private readonly queue = new CommitQueue<number>();
  private readonly met: Uint8Array;
  private readonly metOutside = new Set<number>();

  /** Takes the commits that have been `met`, and those of them that are `waiting`, in their order. */
  constructor(
    private readonly ancestry: Ancestry,
    private readonly firstParent: boolean,
    met: readonly number[],
    waiting: readonly number[],
  ) {
    this.graph = ancestry.graph;
    this.links = this.graph.links;
    this.met = new Uint8Array(this.graph.count);
    for (const commit of met) this.meet(commit);
    for (const commit of waiting) this.queue.push(this.nodeOf(commit), ancestry.table.times[commit]);
  }

  /** The next commits. None at the end. */
  next(): CommitSummary[] {
    const run = this.takeUsual();
    const node = run.length === 0 ? this.queue.pop() : undefined;
    return node === undefined ? run : [this.takeOther(node)];
  }

  /** Goes on for as long as `links` tells all about each commit and its parents. */
  private takeUsual(): CommitSummary[] {
    const { queue, links, met, graph, firstParent } = this;
    const run: CommitSummary[] = [];
    while (run.length < RUN_COMMITS) {
      const node = queue.peek() ?? -1;
      const first = node < 0 ? -1 : links[node * Link.Count + Link.First];
      const second = node < 0 ? -1 : links[node * Link.Count + Link.Second];
      if (first < 0) break;
      const other = second < 0 ? first : second;
      if ((links[first * Link.Count + Link.Time] | links[other * Link.Count + Link.Time]) < 0) break;

      queue.pop();
      for (let parent = first, left = 2; left > 0; parent = firstParent ? first : other, left--) {
        if (met[parent] === 0) queue.push(parent, links[parent * Link.Count + Link.Time]);
        met[parent] = 1;
      }
      const firstId = graph.id(first);
      const parents = second < 0 ? [firstId] : [firstId, graph.id(second)];
      run.push({ id: graph.id(node), parents, time: links[node * Link.Count + Link.Time] });
    }
    return run;
  }

  private takeOther(node: number): CommitSummary {
    const { ancestry } = this;
    const { table } = ancestry;
    const commit = node < 0 ? ~node : ancestry.commitAt(node);
    ancestry.load(commit);
    for (let nth = 0; nth < table.parentsToFollow(commit, this.firstParent); nth++) {
      const parent = table.parent(commit, nth);
      if (!this.meet(parent)) continue;
      ancestry.load(parent);
      this.queue.push(this.nodeOf(parent), table.times[parent]);
    }
    const summary = ancestry.summaryOf(commit);
    ancestry.release(commit);
    return summary;
  }

  /** Returns whether it is the first time. */
  private meet(commit: number): boolean {
    const node = this.nodeOf(commit);
    if (node < 0) return this.metOutside.size < this.metOutside.add(node).size;
    const isNew = this.met[node] === 0;
    this.met[node] = 1;
    return isNew;
  }

  private nodeOf(commit: number): number {
    const position = this.ancestry.table.positions[commit];
    return position < 0 ? ~commit : position;
  }
}
