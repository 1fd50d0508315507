// A name with no `~`, `^` or `:` operator: an id, a ref with or without `@{…}`, or describe output.
import { isHex } from '../object-id';
import type { RepositoryContext } from '../git-dir/context';
import { isValidRefName } from '../git-dir/refs/ref-name';
import { blameUnborn } from './notes';
import { matchReflogs, matchRefs, shortenRef } from './ref/rules';
import { earlierValue, priorCheckout } from './ref/reflog';
import { Failure, type Outcome, type Scope } from './scope';
import { type Hint, resolveShortId, uniqueShortId } from './short-id/disambiguate';
import { BRANCHES, branchNamed, pushTargetOf, upstreamOf } from './ref/tracking';

const PRIOR_CHECKOUT = /^@\{-[ \t-\r]*\+?0*([1-9]\d*)\}/;
const TRACKING_MARK = /@\{(?:u|upstream|(push))\}/i;
/** A part between slashes that is empty or all dots. */
const HOLLOW_PART = /(?:^|\/)\.*(?:\/|$)/;

export function resolveBaseName(scope: Scope, name: string, hint: Hint | undefined): Outcome {
  if (isFullId(scope.context, name)) {
    if (scope.warnsOfFullIds && warnsOfAmbiguity(scope) && matchRefs(scope, name, true).length > 0) {
      scope.warn(`refname '${name}' is ambiguous.`);
    }
    return name.toLowerCase();
  }
  const outcome =
    resolveRef(scope, name) ?? resolveDescription(scope.context, name) ?? resolveShortId(scope, name, hint);
  if (outcome === Failure.Missing && scope.isLibrary) blameUnborn(scope, name);
  return outcome;
}

export function isFullId(context: RepositoryContext, text: string): boolean {
  return text.length === context.store.idLength * 2 && isHex(text);
}

function warnsOfAmbiguity(scope: Scope): boolean {
  return scope.warnsOfAmbiguity && (scope.context.config.getBool('core.warnambiguousrefs') ?? true);
}

function resolveRef(scope: Scope, text: string): string | undefined {
  const { context } = scope;
  let name = text;
  let selector: string | undefined;
  const at = text.length >= 4 && text.endsWith('}') ? text.lastIndexOf('@{', text.length - 4) : -1;
  if (at >= 0 && text[at + 2] === '-') {
    if (at > 0) return undefined;
    const prior = checkoutBefore(context, text)?.name;
    if (prior !== undefined && isFullId(context, prior)) return prior.toLowerCase();
  } else if (at >= 0 && text.slice(at).search(TRACKING_MARK) !== 0) {
    name = text.slice(0, at);
    selector = text.slice(at + 2, -1);
  }

  // With nothing before it, a selector reads the log of the current branch, not that of HEAD.
  const ofCurrentBranch = name === '' && selector !== undefined;
  if (!ofCurrentBranch && HOLLOW_PART.test(name)) return undefined;
  const warns = warnsOfAmbiguity(scope);
  const plain = ofCurrentBranch ? 'HEAD' : (substituteMarks(scope, name) ?? name);
  const matches =
    selector === undefined || ofCurrentBranch
      ? matchRefs(scope, plain, warns)
      : matchReflogs(context.refs, plain);
  if (matches.length === 0) return undefined;
  if (warns && (matches.length > 1 || uniqueShortId(context, name)))
    scope.warn(`refname '${name}' is ambiguous.`);

  const ref = matches[0];
  if (selector === undefined) return ref.id;
  const label = name || (ref.name.startsWith(BRANCHES) ? ref.name.slice(BRANCHES.length) : 'HEAD');
  return earlierValue(scope, ref, selector, label);
}

/** For text that starts with `@{-n}`: the branch then left, if there was one, and the rest of the text. */
function checkoutBefore(
  context: RepositoryContext,
  text: string,
): { name?: string; rest: string } | undefined {
  const mark = PRIOR_CHECKOUT.exec(text);
  return mark
    ? { name: priorCheckout(context.refs, Number(mark[1])), rest: text.slice(mark[0].length) }
    : undefined;
}

/** The ref name that `text` stands for, if it is made with `@`, `@{-n}`, `@{upstream}` or `@{push}`. */
function substituteMarks(scope: Scope, text: string): string | undefined {
  if (!text.includes('@')) return undefined;
  if (text === '@') return 'HEAD';
  let name = text.startsWith('@@{') ? `HEAD${text.slice(1)}` : text;
  const prior = checkoutBefore(scope.context, text);
  if (prior) {
    if (prior.name === undefined || prior.rest === '') return prior.name;
    name = prior.name + prior.rest;
  }
  const mark = TRACKING_MARK.exec(name);
  if (!mark || name.lastIndexOf(':', mark.index) >= 0) return undefined;
  // A branch that tracks nothing is fatal even when more text follows the mark.
  const branch = branchNamed(scope, name.slice(0, mark.index));
  const full = mark[1] ? pushTargetOf(scope, branch) : upstreamOf(scope, branch);
  return mark.index + mark[0].length === name.length ? shortenRef(scope.context.refs, full) : undefined;
}

/** `<tag>-<count>-g<short id>`. Only the id is looked up. */
function resolveDescription(context: RepositoryContext, name: string): string | undefined {
  const idAt = name.lastIndexOf('-g');
  const countAt = idAt > 0 ? name.lastIndexOf('-', idAt - 1) : -1;
  if (countAt < 0 || !isHex(name.slice(countAt + 1, idAt))) return undefined;
  return isValidRefName(name.slice(0, countAt))
    ? uniqueShortId(context, name.slice(idAt + 2), 'commit')
    : undefined;
}
