// Turns a walk into what `log` yields.
import { parseCommit } from '../objects/commit';
import type { Commit } from '../objects/types';
import type { RepositoryContext } from '../git-dir/context';
import type { CommitSummary } from './types';
import type { Ancestry } from './ancestry';
import type { GraphWalk } from './graph-walk';
import type { RevWalk } from './rev-walk';

/** A caller who has taken this many commits probably wants many more. */
const COMMITS_BEFORE_READING_AHEAD = 1000;

/** Yields them in runs, since a generator's step costs a tenth of what a commit from the graph does. */
export function* summaries(ancestry: Ancestry, walk: RevWalk): Generator<CommitSummary[]> {
  let rest: GraphWalk | undefined;
  while (!(rest = walk.handOver())) {
    const commit = walk.next();
    if (commit === undefined) return;
    yield [ancestry.summaryOf(commit)];
    ancestry.release(commit);
  }
  for (let run; (run = rest.next()).length > 0;) yield run;
}

export function* wholeCommits(
  context: RepositoryContext,
  ancestry: Ancestry,
  walk: RevWalk,
): Generator<Commit> {
  for (let taken = 0, commit; (commit = walk.next()) !== undefined; ancestry.release(commit)) {
    yield ancestry.commitOf(commit);
    if (++taken >= COMMITS_BEFORE_READING_AHEAD && walk.isCheap)
      return yield* readingAhead(context, ancestry, walk);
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
