// From the revisions that users pass to the objects that each call needs.
import { orNothing, PacklensError } from '../errors';
import { decodeId } from '../object-id';
import { isBytes, misuse } from '../expect';
import { toByteString } from '../byte-string';
import type { RepositoryContext } from '../git-dir/context';
import { borrowAs } from '../git-dir/read-object';
import { parseCommitLinks } from '../objects/commit';
import type { Tip } from '../history/walks';
import { isFullId } from '../revision/base-name';
import { indexOutsideBraces, pathColon } from '../revision/path/path-syntax';
import { peelOrThrow } from '../revision/peel';
import type { NameResolver } from '../revision/resolver';
import type { Revision } from '../revision/types';

export class Revisions {
  constructor(
    readonly context: RepositoryContext,
    private readonly names: NameResolver,
  ) {}

  /** As in git, a full id stands for itself whether or not the object exists. */
  resolve(revision: Revision, wanted?: 'commit' | 'tree'): string {
    if (typeof revision === 'string') {
      if (isFullId(this.context, revision)) return revision.toLowerCase();
      return this.names.resolve(toByteString(revision), wanted);
    }
    if (!isBytes(revision)) throw misuse('a revision as a string or a Uint8Array', revision);
    const { idLength } = this.context.store;
    const raw = Buffer.allocUnsafe(idLength);
    decodeId(revision, idLength, raw, 0);
    return raw.toString('hex');
  }

  /** The commit or tree that `revision` is or leads to. */
  peeled(revision: Revision, wanted: 'commit' | 'tree'): string {
    const { id, type } = peelOrThrow(this.context.objects, this.resolve(revision, wanted), wanted);
    if (type !== wanted) throw wrongType(revision, id, `a ${type}, not a ${wanted}`);
    return id;
  }
}

/** Where a walk starts and stops. Like git, it passes over tags of blobs and trees among commits. */
export function tipsOf(names: Revisions, revisions: Revision | readonly Revision[]): Tip[] {
  const tips: Tip[] = [];
  let refusal: PacklensError | undefined;
  for (const revision of Array.isArray(revisions) ? revisions : [revisions]) {
    for (const tip of endsOf(names, revision)) {
      const { id, type } = peelOrThrow(names.context.objects, tip.id);
      if (type === 'commit') tips.push({ ...tip, id });
      else if (!tip.excluded) refusal ??= wrongType(revision, id, `a ${type}, not a commit`);
    }
  }
  if (refusal && tips.every((tip) => tip.excluded)) throw refusal;
  return tips;
}

/** The commits that all refs and `HEAD` lead to. */
export function everyTip({ refs, objects }: RepositoryContext): Tip[] {
  const ids = refs.list().map((ref) => ref.peeled ?? ref.id);
  const head = refs.resolve('HEAD');
  return [...new Set(head ? [...ids, head.id] : ids)].flatMap((start) => {
    const { id, type } = peelOrThrow(objects, start);
    return type === 'commit' ? [{ id, excluded: false }] : [];
  });
}

function endsOf(names: Revisions, revision: Revision): Tip[] {
  if (typeof revision !== 'string') return [tipAt(names, revision, false)];
  const isNegated = revision.startsWith('^');
  const name = isNegated ? revision.slice(1) : revision;

  // No ref name holds two dots or a caret, but a path may. A search text may too, and is cut if its parts resolve.
  const isSearch = name.startsWith(':/');
  const attempt = (ends: () => Tip[]): Tip[] | undefined => (isSearch ? orNothing(ends) : ends());
  const colon = isSearch ? -1 : pathColon(name);
  const dots = isNegated ? -1 : indexOutsideBraces(colon < 0 ? name : name.slice(0, colon), '..');
  const shorthand = colon < 0 ? /\^([!@]|-\d*)$/.exec(name) : null;
  return (
    (dots >= 0 && attempt(() => rangeEnds(names, name, dots))) ||
    (shorthand &&
      attempt(() => withParents(names, name.slice(0, shorthand.index), shorthand[1], isNegated))) || [
      tipAt(names, name, isNegated),
    ]
  );
}

function tipAt(names: Revisions, revision: Revision, excluded: boolean): Tip {
  return { id: names.resolve(revision, 'commit'), excluded };
}

/** `a..b` or `a...b`, whose first dot is at `dots`. */
function rangeEnds(names: Revisions, range: string, dots: number): Tip[] {
  const isSymmetric = range[dots + 2] === '.';
  const sides = [range.slice(0, dots) || 'HEAD', range.slice(dots + (isSymmetric ? 3 : 2)) || 'HEAD'];
  if (!isSymmetric) return [tipAt(names, sides[0], true), tipAt(names, sides[1], false)];
  const [left, right] = sides.map((side) => names.peeled(side, 'commit'));
  return [
    { id: left, excluded: true, basesWith: right },
    tipAt(names, left, false),
    tipAt(names, right, false),
  ];
}

/** `a^@` is the parents of `a`. `a^!` is `a` without them, and `a^-n` is `a` without the nth, or the first. */
function withParents(names: Revisions, name: string, suffix: string, isNegated: boolean): Tip[] {
  const { context } = names;
  const id = names.peeled(name, 'commit');
  let parents = context.grafts.parentsOf(id) ?? parseCommitLinks(id, borrowAs(context, id, 'commit')).parents;
  if (suffix === '@') return parents.map((parent) => ({ id: parent, excluded: isNegated }));
  if (suffix !== '!') {
    const nth = suffix === '-' ? 1 : Number(suffix.slice(1));
    if (nth < 1 || nth > parents.length) {
      const why = context.grafts.isShallow(id) ? ': the clone is shallow, and its history ends there' : '';
      throw new PacklensError(
        'NOT_FOUND',
        `'${name}^${suffix}': '${name}' has no parent number ${nth}${why}`,
        { id },
      );
    }
    parents = [parents[nth - 1]];
  }
  return [...parents.map((parent) => ({ id: parent, excluded: !isNegated })), { id, excluded: isNegated }];
}

/** A revision as an error shows it. */
export function quoteRevision(revision: Revision): string {
  return `'${typeof revision === 'string' ? revision : Buffer.from(revision).toString('hex')}'`;
}

export function wrongType(revision: Revision, id: string, reason: string): PacklensError {
  return new PacklensError('WRONG_TYPE', `${quoteRevision(revision)} names ${reason}`, { id });
}
