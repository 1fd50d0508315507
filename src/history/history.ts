import type { Commit } from '../objects/types';
import type { RepositoryContext } from '../git-dir/context';
import type { TreeCache } from '../trees/tree-cache';
import { parsePath } from '../trees/tree-path';
import type { CommitSummary, LastModified, LogOptions } from './types';
import type { TreePath } from '../trees/types';
import { Ancestry, type Keep } from './ancestry';
import { GraphFiles } from './commit-graph/graph-files';
import { findLastChanges } from './last-modified';
import { summaries, wholeCommits } from './log';
import { PathChanges } from './path-changes';
import { PathSet } from './path-set';
import { RevWalk, type Tip, type WalkRules } from './rev-walk';

/** Sets up the walks through a repository's commits, and shapes their results. */
export class History {
  private readonly graph: GraphFiles;
  private readonly changes: PathChanges;

  constructor(
    private readonly context: RepositoryContext,
    trees: TreeCache,
  ) {
    this.graph = new GraphFiles(context);
    this.changes = new PathChanges(context, trees);
  }

  log(tips: readonly Tip[], options: LogOptions): Iterable<Commit> {
    const keep = tips.some((tip) => tip.excluded) ? 'nothing' : 'commit';
    return wholeCommits(this.context, ...this.startWalk(tips, options, keep));
  }

  /** The same commits as `log`, a run at a time. */
  summaries(tips: readonly Tip[], options: LogOptions): Iterable<CommitSummary[]> {
    return summaries(...this.startWalk(tips, options, 'nothing'));
  }

  lastModified<Path extends TreePath>(tip: string, paths: readonly Path[]): Map<Path, LastModified> {
    const pathspecs = paths.map(parsePath);
    const ancestry = new Ancestry(this.context, this.graph.offer(), 'tree');
    const answers = findLastChanges(ancestry, this.changes, tip, pathspecs);

    const commits = new Map<number, LastModified>();
    const result = new Map<Path, LastModified>();
    for (const [i, path] of paths.entries()) {
      const node = answers.get(pathspecs[i]);
      if (node === undefined) continue;
      const commit = commits.get(node) ?? { ...ancestry.commitOf(node), uncertain: ancestry.isCutOff(node) };
      commits.set(node, commit);
      result.set(path, commit);
    }
    return result;
  }

  clear(): void {
    this.graph.clear();
    this.changes.clear();
  }

  private startWalk(tips: readonly Tip[], options: LogOptions, keep: Keep): [Ancestry, RevWalk] {
    const paths = options.paths?.length ? new PathSet(Array.from(options.paths, parsePath)) : undefined;
    const ancestry = new Ancestry(this.context, this.graph.offer(), paths ? 'tree' : keep);
    const rules: WalkRules = {
      firstParent: options.firstParent ?? false,
      differs: paths && ((commit, nth) => this.changes.since(ancestry, commit, nth, paths, 1).size > 0),
    };
    return [ancestry, new RevWalk(ancestry, tips, rules)];
  }
}
