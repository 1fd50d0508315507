// Turns a walk into what `log` yields.
import { parseCommit } from '../../objects/commit';
import type { Commit } from '../../objects/types';
import type { RepositoryContext } from '../../git-dir/context';
import { decodeChange, type Change } from '../../trees/diff-trees';
import { Renames, type RenameOptions } from '../../trees/renames/renames';
import { decodePath, joinPath, type Pathspec } from '../../trees/tree-path';
import type { Ancestry } from '../ancestry/ancestry';
import { CommitDiffs } from '../changes/commit-diffs';
import { Follower } from '../changes/follow';
import { readMailmap, type Mailmap } from '../mailmap';
import { pathSetOf } from '../paths/path-set';
import type { CommitSummary } from '../types';
import type { Tip, Walks } from '../walks';
import type { GraphWalk } from './graph-walk';
import type { RevWalk, WalkRules } from './rev-walk';

/** A caller who has taken this many commits probably wants many more. */
const COMMITS_BEFORE_READING_AHEAD = 1000;

export interface DiffRequest {
  /** `undefined` if none were given. */
  paths: readonly Pathspec[] | undefined;
  renames: RenameOptions | undefined;
}

/** The options of `log`, checked. */
export interface LogRequest {
  rules: WalkRules;
  paths: readonly Pathspec[];
  summary: boolean;
  follow: boolean;
  changes: DiffRequest | undefined;
  mailmap: boolean;
}

export type Entry = (Commit | CommitSummary) & { path?: string; rawPath?: Buffer; changes?: Change[] };

export function logSummaries(
  walks: Walks,
  tips: readonly Tip[],
  request: LogRequest,
): Iterable<CommitSummary[]> {
  const { ancestry, walk } = walks.start(tips, request.rules, pathSetOf(request.paths), false);
  return summaries(ancestry, walk);
}

export function logEntries(walks: Walks, tips: readonly Tip[], request: LogRequest): Iterable<Entry> {
  const { rules, paths, summary, follow, changes } = request;
  const mailmap = request.mailmap && !summary ? readMailmap(walks.context) : undefined;
  // Only the follower knows which commits are shown, so the count and the reversal come after it.
  const { ancestry, walk } = follow
    ? walks.start(tips, { ...rules, maxCount: undefined, reverse: false }, undefined, false)
    : walks.start(tips, rules, pathSetOf(paths), !summary);
  const entries = follow
    ? followed(walks, ancestry, walk, request)
    : changes
      ? withChanges(walks, ancestry, walk, request, changes)
      : wholeCommits(walks.context, ancestry, walk);
  return mailmap && !mailmap.isEmpty
    ? withProperNames(walks.context, entries as Iterable<Commit>, mailmap)
    : entries;
}

/** Yields them in runs, since a generator's step costs a tenth of what a commit from the graph does. */
function* summaries(ancestry: Ancestry, walk: RevWalk): Generator<CommitSummary[]> {
  try {
    let rest: GraphWalk | undefined;
    while (!(rest = walk.handOver())) {
      const commit = walk.next();
      if (commit === undefined) return;
      yield [ancestry.summaryOf(commit)];
      ancestry.release(commit);
    }
    for (let run; (run = rest.next()).length > 0;) yield run;
  } finally {
    ancestry.close();
  }
}

function* wholeCommits(context: RepositoryContext, ancestry: Ancestry, walk: RevWalk): Generator<Commit> {
  try {
    for (let taken = 0, commit; (commit = walk.next()) !== undefined; ancestry.release(commit)) {
      yield ancestry.commitOf(commit);
      if (++taken >= COMMITS_BEFORE_READING_AHEAD && walk.isCheap)
        return yield* readingAhead(context, ancestry, walk);
    }
  } finally {
    ancestry.close();
  }
}

/** Lets the walk run ahead, so that the store's threads inflate commits while this one parses them. */
function* readingAhead(context: RepositoryContext, ancestry: Ancestry, walk: RevWalk): Generator<Commit> {
  const order: number[] = [];
  function* ids(): Generator<string> {
    for (let commit; (commit = walk.next()) !== undefined; ancestry.release(commit)) {
      order.push(commit);
      yield ancestry.idOf(commit);
    }
  }

  let taken = 0;
  for (const { id, type, data } of context.store.readMany(ids(), { borrow: true })) {
    const commit = order[taken++];
    const isAsStored = type === 'commit' && context.grafts.isEmpty && context.objects.replace(id) === id;
    yield isAsStored ? parseCommit(id, data) : ancestry.commitOf(commit);
  }
}

function* withChanges(
  walks: Walks,
  ancestry: Ancestry,
  walk: RevWalk,
  { rules, paths, summary }: LogRequest,
  wanted: DiffRequest,
): Generator<Entry> {
  const { renames: options } = wanted;
  const renames = options && new Renames(walks.context, walks.trees);
  const limit = pathSetOf(wanted.paths ?? paths);
  const diffs = new CommitDiffs(walks, ancestry, walk, {
    plain: 'changes',
    merges: rules.firstParent ? 'first' : 'none',
    limit,
  });
  try {
    for (let commit; (commit = diffs.next()) !== undefined; ancestry.release(commit)) {
      const entry: Entry = summary ? ancestry.summaryOf(commit) : ancestry.commitOf(commit);
      const changes = options && renames ? renames.detect(diffs.changes(0), options) : diffs.changes(0);
      for (let i = 0; i < changes.length; i++) decodeChange(changes[i]);
      entry.changes = changes;
      yield entry;
    }
  } finally {
    ancestry.close();
  }
}

function* followed(walks: Walks, ancestry: Ancestry, walk: RevWalk, request: LogRequest): Generator<Entry> {
  const { firstParent = false, maxCount = Infinity, reverse } = request.rules;
  const follower = new Follower(walks, ancestry, walk, request.paths, {
    renames: request.changes?.renames,
    firstParent,
  });
  const held: Entry[] = [];
  try {
    for (
      let left = maxCount, commit;
      left > 0 && (commit = follower.next()) !== undefined;
      ancestry.release(commit)
    ) {
      if (follower.touched.length === 0) continue;
      const [{ name, changes }] = follower.touched;
      const entry: Entry = request.summary ? ancestry.summaryOf(commit) : ancestry.commitOf(commit);
      decodePath(Object.assign(entry, { path: joinPath(name) }));
      if (request.changes) entry.changes = changes.map(decodeChange);
      left--;
      if (reverse) held.push(entry);
      else yield entry;
    }
  } finally {
    ancestry.close();
  }
  yield* held.reverse();
}

function* withProperNames(
  context: RepositoryContext,
  commits: Iterable<Commit>,
  mailmap: Mailmap,
): Generator<Commit> {
  for (const commit of commits) {
    mailmap.correct(context, commit, 'author');
    mailmap.correct(context, commit, 'committer');
    yield commit;
  }
}
