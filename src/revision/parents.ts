// The parents of commits, as grafts and shallow boundaries make them.
import { type CommitLinks, parseCommitLinks } from '../objects/commit';
import { borrowAs } from '../git-dir/read-object';
import { orFault } from './peel';
import { type Scope, unlessUnreadable } from './scope';

const MAX_REMEMBERED = 1 << 16;

/** A commit with its stored parents. `data` is valid until the next read. */
export function readCommit(scope: Scope, id: string): { data: Buffer; links: CommitLinks } | undefined {
  const data = unlessUnreadable(scope, () => borrowAs(scope.context, id, 'commit'));
  if (!data) return undefined;
  const links = orFault(() => parseCommitLinks(id, data));
  if (!(links instanceof Error)) return { data, links };
  scope.blame(links);
  return undefined;
}

/** `undefined` if `id` is not a readable commit. */
export function parentsOf(scope: Scope, id: string): readonly string[] | undefined {
  const { context, storedParents } = scope;
  const key = context.objects.replace(id);
  let parents = storedParents.get(key);
  if (!parents || (scope.isLibrary && !context.store.has(key))) {
    parents = readCommit(scope, id)?.links.parents;
    if (!parents) return undefined;
    if (storedParents.size === MAX_REMEMBERED) storedParents.clear();
    storedParents.set(key, parents);
  }
  return context.grafts.parentsOf(id) ?? parents;
}

/** The commit `generations` first parents back from `start`. */
export function ancestorOf(scope: Scope, start: string, generations: number): string | undefined {
  let id = start;
  // Grafts can close a circle. Meeting a landmark again shows its length, and whole laps are skipped.
  let landmark = start;
  let sinceLandmark = 0;
  let stride = 1;
  for (let left = generations; left > 0;) {
    const parent = parentsOf(scope, id)?.at(0);
    if (parent === undefined) return undefined;
    id = parent;
    left--;
    sinceLandmark++;
    if (id === landmark) {
      left %= sinceLandmark;
    } else if (sinceLandmark === stride) {
      landmark = id;
      sinceLandmark = 0;
      stride *= 2;
    }
  }
  return id;
}
