// Abbreviated ids, and the choice among several objects that share one.
import { isHex } from '../../object-id';
import type { RepositoryContext } from '../../git-dir/context';
import { MIN_ID_DIGITS } from './abbreviate';
import { describeCandidates } from './candidates';
import { peel } from '../peel';
import { Failure, fatal, type Outcome, type Scope } from '../scope';

const HINTS = ['none', 'commit', 'committish', 'tree', 'treeish', 'blob'] as const;

/** The kind of object that a name's surroundings call for. It only ever breaks ties. */
export type Hint = (typeof HINTS)[number];

/** Without a `hint`, `core.disambiguate` applies. Reports an ambiguous prefix with its candidates. */
export function resolveShortId(scope: Scope, prefix: string, hint: Hint | undefined): Outcome {
  const candidates = candidatesFor(scope.context, prefix, hint);
  if (candidates.length <= 1) return candidates[0] ?? Failure.Missing;
  const message = `short object ID ${prefix.toLowerCase()} is ambiguous`;
  scope.error('AMBIGUOUS', message, describeCandidates(scope.context, candidates));
  return Failure.Ambiguous;
}

/** The one object that `prefix` names, if there is one. */
export function uniqueShortId(context: RepositoryContext, prefix: string, hint?: Hint): string | undefined {
  const candidates = candidatesFor(context, prefix, hint);
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** The objects that start with `prefix` and suit the hint, or all of them if none suits it. */
function candidatesFor(context: RepositoryContext, prefix: string, hint: Hint | undefined): string[] {
  if (prefix.length < MIN_ID_DIGITS || prefix.length > context.store.idLength * 2 || !isHex(prefix))
    return [];
  const all = context.store.idsWithPrefix(prefix);
  if (all.length <= 1) return all;
  const kind = hint ?? configuredHint(context);
  const suited = all.filter((id) => suits(context, id, kind));
  return suited.length > 0 ? suited : all;
}

function configuredHint({ config }: RepositoryContext): Hint {
  const value = config.get('core.disambiguate') ?? 'none';
  const hint = HINTS.find((name) => name === value.toLowerCase());
  if (!hint) throw fatal('CORRUPT', `unknown hint type for 'core.disambiguate': ${value}`);
  return hint;
}

function suits({ objects }: RepositoryContext, id: string, hint: Hint): boolean {
  if (hint === 'none') return true;
  if (hint !== 'committish' && hint !== 'treeish') return objects.tryInfo(id)?.type === hint;
  const { type } = peel(objects, id);
  return type === 'commit' || (type === 'tree' && hint === 'treeish');
}
