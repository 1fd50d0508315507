import type { RepositoryContext } from '../git-dir/context';
import type { TreeCache } from '../trees/tree-cache';
import type { Pathspec } from '../trees/tree-path';
import type { Ancestry, Needs } from './ancestry/ancestry';
import { describe } from './ancestry/describe';
import { isReached, mergeBases, reachableFrom, reaching } from './ancestry/reach';
import { findOrigins } from './changes/origins';
import { carryPaths } from './paths/carry-paths';
import { findAdditions, findFirstAdditions } from './paths/created';
import { PathSet } from './paths/path-set';
import type { BlobOrigin, CommitSummary, DescribeOptions, Description, LastModified } from './types';
import { logEntries, logSummaries, type Entry, type LogRequest } from './walk/log';
import { Walks, type Tip } from './walks';

/** The questions that a repository's history answers. Commits come and go as full ids. */
export class History {
  private readonly walks: Walks;

  constructor(context: RepositoryContext, trees: TreeCache) {
    this.walks = new Walks(context, trees);
  }

  log(tips: readonly Tip[], request: LogRequest): Iterable<Entry> {
    return logEntries(this.walks, tips, request);
  }

  /** Like `log` for bare summaries, a run at a time. */
  summaries(tips: readonly Tip[], request: LogRequest): Iterable<CommitSummary[]> {
    return logSummaries(this.walks, tips, request);
  }

  mergeBases(left: string, right: string): string[] {
    return this.walks.withAncestry((ancestry) =>
      mergeBases(ancestry, ancestry.find(left), ancestry.find(right)).map((base) => ancestry.idOf(base)),
    );
  }

  isAncestor(ancestor: string, tip: string): boolean {
    return this.walks.withAncestry((ancestry) =>
      isReached(ancestry, ancestry.find(ancestor), [ancestry.find(tip)]),
    );
  }

  /** For each of `commits`, whether it is `tip` or one of its ancestors. */
  reachableFrom(tip: string, commits: readonly string[]): boolean[] {
    return this.walks.withAncestry((ancestry) =>
      reachableFrom(ancestry, ancestry.find(tip), findAll(ancestry, commits)),
    );
  }

  /** For each of `commits`, whether it is one of `targets` or descends from one. */
  reaching(targets: readonly string[], commits: readonly string[]): boolean[] {
    return this.walks.withAncestry((ancestry) =>
      reaching(ancestry, findAll(ancestry, targets), findAll(ancestry, commits)),
    );
  }

  describe(commit: string, options: DescribeOptions): Description | undefined {
    const { walks } = this;
    const { firstParent } = options;
    return walks.withAncestry((ancestry) => describe(walks.context, ancestry, commit, options), {
      firstParent,
    });
  }

  /** The answer for each of `paths`, in order, where it has one. */
  lastModified(tip: string, paths: readonly Pathspec[]): (LastModified | undefined)[] {
    const needs = simplifiedApart(paths);
    const answers = new Map<Pathspec, number>();
    const onChange = (commit: number, path: Pathspec): boolean => {
      answers.set(path, commit);
      needs.paths?.delete(path);
      return false;
    };
    return this.walks.withAncestry((ancestry) => {
      carryPaths(this.walks.pathChanges(ancestry), tip, paths, onChange);
      return commitsFor(ancestry, paths, answers);
    }, needs);
  }

  created(tip: string, paths: readonly Pathspec[], follow: boolean): (LastModified | undefined)[] {
    const find = follow ? findFirstAdditions : findAdditions;
    return this.walks.withAncestry(
      (ancestry) => commitsFor(ancestry, paths, find(this.walks, ancestry, tip, paths)),
      follow ? {} : simplifiedApart(paths),
    );
  }

  origins(tips: readonly Tip[], blobs: Iterable<string>): Map<string, BlobOrigin> {
    return findOrigins(this.walks, tips, blobs);
  }

  clear(): void {
    this.walks.clear();
  }
}

/** Beyond this, keeping a second set of the paths for reading ahead costs more than it gains. */
const MAX_PATHS_READ_AHEAD = 8192;

function simplifiedApart(paths: readonly Pathspec[]): Needs {
  if (paths.length > MAX_PATHS_READ_AHEAD) return {};
  return { paths: new PathSet(paths), pathsPart: paths.length > 1 };
}

function findAll(ancestry: Ancestry, ids: readonly string[]): number[] {
  return ids.map((id) => ancestry.find(id));
}

/** Paths with the same answer share one object. */
function commitsFor(
  ancestry: Ancestry,
  paths: readonly Pathspec[],
  answers: ReadonlyMap<Pathspec, number>,
): (LastModified | undefined)[] {
  const commits = new Map<number | undefined, LastModified>();
  for (const commit of new Set(answers.values())) {
    commits.set(commit, { ...ancestry.commitOf(commit), uncertain: ancestry.isCutOff(commit) });
  }
  return paths.map((path) => commits.get(answers.get(path)));
}
