// What a repository tells of its refs: where HEAD is, and lists with peeling and filters.
import { fromByteString, toByteString } from '../byte-string';
import { fileError } from '../errors';
import { expect, checkFlags } from '../expect';
import type { RepositoryContext } from '../git-dir/context';
import { isGitDirectory, noLongerThere } from '../git-dir/git-directory';
import { pathFrom } from '../git-dir/paths';
import type { ListedRef } from '../git-dir/refs/types';
import { peelOrThrow } from '../revision/peel';
import { lostBytes } from '../trees/tree-path';
import type { OpenRepository } from './open-repository';
import type { Head, PeeledRef, Ref, RefsOptions } from './types';

/** A git directory that is being removed or copied must not pass for one that has no refs. */
function checkWhole({ layout, env }: RepositoryContext): void {
  if (!isGitDirectory(layout.gitDir, layout.currentDir, env)) throw noLongerThere(layout.gitDir);
}

export function readHead(context: RepositoryContext): Head {
  const head = context.refs.lookup('HEAD');
  const ref = head.symbolic ? fromByteString(head.name) : undefined;
  if (head.state === 'found') return { ref, id: head.id };
  checkWhole(context);
  if (head.state === 'missing' && ref !== undefined) return { ref, id: undefined };
  const reason = `leads to the ref ${fromByteString(head.name)}, which is ${head.state}`;
  throw fileError('CORRUPT', pathFrom(context.layout.gitDir, 'HEAD'), reason);
}

export function listRefs(open: OpenRepository, prefix: string, options: RefsOptions): Ref[] {
  const context = open.begin();
  expect(typeof prefix === 'string', 'the prefix as a string', prefix);
  checkFlags('refs', options, ['peel'], ['merged', 'contains', 'pointsAt']);

  const all = context.refs.list(toByteString(prefix));
  if (all.length === 0) checkWhole(context);
  return filtered(open, all, options).map((listed) => {
    const name = fromByteString(listed.name);
    const ref: Ref & Partial<PeeledRef> = { name, id: listed.id };
    const rawName = lostBytes(listed.name, name);
    if (rawName) ref.rawName = rawName;
    if (options.peel) {
      // What the ref storage has recorded knows nothing of replace refs.
      ref.peeled = (!context.objects.hasReplacements && listed.peeled) || pastTags(context, listed.id).id;
      if (listed.target !== undefined) ref.target = fromByteString(listed.target);
    }
    return ref;
  });
}

function filtered(open: OpenRepository, all: ListedRef[], options: RefsOptions): ListedRef[] {
  const { context, revisions } = open;
  const { merged, contains, pointsAt } = options;
  let refs = all;
  if (pointsAt !== undefined) {
    const wanted = revisions.resolve(pointsAt);
    refs = refs.filter(({ id }) => id === wanted || pastTags(context, id).chain.includes(wanted));
  }
  if (merged === undefined && contains === undefined) return refs;

  const [tip, ancestor] = [merged, contains].map((name) =>
    name === undefined ? name : revisions.peeled(name, 'commit'),
  );
  let tips = refs
    .map((ref) => ({ ref, ...pastTags(context, ref.id) }))
    .filter(({ type }) => type === 'commit');
  const keep = (test: (commits: string[]) => boolean[]): void => {
    const passes = test(tips.map(({ id }) => id));
    tips = tips.filter((_, i) => passes[i]);
  };
  if (tip !== undefined) keep((commits) => open.history.reachableFrom(tip, commits));
  if (ancestor !== undefined) keep((commits) => open.history.reaching([ancestor], commits));
  return tips.map(({ ref }) => ref);
}

/** The first object from `start` on that is no tag, and every id on the way there. */
function pastTags(
  { objects }: RepositoryContext,
  start: string,
): { id: string; type: string; chain: string[] } {
  const chain = new Set<string>();
  const { id, type } = peelOrThrow(objects, start, undefined, chain);
  return { id, type, chain: [...chain] };
}
