import type { Commit } from '../../objects/types';
import type { RepositoryContext } from '../context';
import type { TreeCache } from '../trees/tree-cache';
import { parsePath } from '../trees/tree-path';
import type { CommitSummary, LastModified, LogOptions, TreePath } from '../types';
import { Ancestry, type CommitNode } from './ancestry';
import { GraphFiles } from './commit-graph/graph-files';
import { findLastChanges } from './last-modified';
import { PathChanges } from './path-changes';
import { PathSet } from './path-set';
import { RevWalk, type Tip, type WalkRules } from './rev-walk';

/** Sets up the walks through a repository's commits, and shapes their results. */
export class History {
  private readonly graph: GraphFiles;

  constructor(
    private readonly context: RepositoryContext,
    private readonly trees: TreeCache,
  ) {
    this.graph = new GraphFiles(context);
  }

  log(tips: readonly Tip[], options: LogOptions): Iterator<Commit | CommitSummary> {
    const { firstParent = false, summary = false } = options;
    const paths = options.paths?.length ? new PathSet(options.paths.map(parsePath)) : undefined;
    const wantsMost = !summary && !paths;
    const ancestry = new Ancestry(this.context, this.graph.offer(), wantsMost);
    const changes = new PathChanges(ancestry, this.trees);
    const rules: WalkRules = {
      firstParent,
      differs: paths && ((commit, nth) => changes.since(commit, nth, paths, 1).size > 0),
    };
    return (function* () {
      const walk = new RevWalk(ancestry, tips, rules);
      for (let node; (node = walk.next());) yield summary ? summaryOf(node) : ancestry.commitOf(node);
    })();
  }

  lastModified<Path extends TreePath>(tip: string, paths: readonly Path[]): Map<Path, LastModified> {
    const pathspecs = paths.map(parsePath);
    const ancestry = new Ancestry(this.context, this.graph.offer());
    const answers = findLastChanges(ancestry, new PathChanges(ancestry, this.trees), tip, pathspecs);

    const commits = new Map<CommitNode, LastModified>();
    const result = new Map<Path, LastModified>();
    for (const [i, path] of paths.entries()) {
      const node = answers.get(pathspecs[i]);
      if (!node) continue;
      const commit = commits.get(node) ?? { ...ancestry.commitOf(node), uncertain: ancestry.isCutOff(node) };
      commits.set(node, commit);
      result.set(path, commit);
    }
    return result;
  }

  clear(): void {
    this.graph.clear();
  }
}

function summaryOf({ id, parents, time }: CommitNode): CommitSummary {
  return { id, parents: parents.map((parent) => parent.id), time };
}
