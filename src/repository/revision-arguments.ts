// From the revisions that users pass to the objects that each call needs.
import { PacklensError } from '../errors';
import { decodeId } from '../object-id';
import { misuse } from '../expect';
import { toByteString } from '../byte-string';
import type { RepositoryContext } from '../git-dir/context';
import type { Tip } from '../history/rev-walk';
import { isFullId } from '../revision/base-name';
import { indexOutsideBraces, pathColon } from '../revision/path/path-syntax';
import { peel } from '../revision/peel';
import type { NameResolver } from '../revision/resolver';
import type { Revision } from '../revision/types';

export class Revisions {
  constructor(
    private readonly context: RepositoryContext,
    private readonly names: NameResolver,
  ) {}

  /** As in git, a full id stands for itself whether or not the object exists. */
  resolve(revision: Revision, wanted?: 'commit' | 'tree'): string {
    if (typeof revision === 'string') {
      if (isFullId(this.context, revision)) return revision.toLowerCase();
      return this.names.resolve(toByteString(revision), wanted);
    }
    if (!(revision instanceof Uint8Array)) throw misuse('a revision as a string or a Uint8Array', revision);
    const { idLength } = this.context.store;
    const raw = Buffer.allocUnsafe(idLength);
    decodeId(revision, idLength, raw, 0);
    return raw.toString('hex');
  }

  /** The commit or tree that `revision` is or leads to. */
  peeled(revision: Revision, wanted: 'commit' | 'tree'): string {
    const { id, type } = this.peel(this.resolve(revision, wanted), wanted);
    if (type !== wanted) throw wrongType(revision, id, `a ${type}, not a ${wanted}`);
    return id;
  }

  /** Where a walk starts and stops. Like git, it passes over tags of blobs and trees among commits. */
  tips(revisions: readonly Revision[]): Tip[] {
    const tips: Tip[] = [];
    let refusal: PacklensError | undefined;
    for (const revision of revisions) {
      for (const tip of this.ends(revision)) {
        const { id, type } = this.peel(tip.id, undefined);
        if (type === 'commit') tips.push({ id, excluded: tip.excluded });
        else if (!tip.excluded) refusal ??= wrongType(revision, id, `a ${type}, not a commit`);
      }
    }
    if (refusal && tips.every((tip) => tip.excluded)) throw refusal;
    return tips;
  }

  private ends(revision: Revision): Tip[] {
    const end = (name: Revision, excluded: boolean): Tip => ({ id: this.resolve(name, 'commit'), excluded });
    if (typeof revision !== 'string') return [end(revision, false)];
    if (revision.startsWith('^')) return [end(revision.slice(1), true)];

    // No ref name holds two dots, but a search text or a path may.
    const colon = pathColon(revision);
    const dots = indexOutsideBraces(colon < 0 ? revision : revision.slice(0, colon), '..');
    if (colon < 0 && /\^([!@]|-\d*)$/.test(revision)) {
      throw unsupported(revision, 'parent shorthands (a^!, a^@, a^-)');
    }
    if (dots < 0) return [end(revision, false)];
    if (revision[dots + 2] === '.') throw unsupported(revision, 'symmetric differences (a...b)');
    return [end(revision.slice(0, dots) || 'HEAD', true), end(revision.slice(dots + 2) || 'HEAD', false)];
  }

  private peel(start: string, wanted: 'commit' | 'tree' | undefined): { id: string; type: string } {
    const { objects } = this.context;
    const { id, type, fault } = peel(objects, start, wanted);
    if (type === undefined) throw fault ?? objects.notFound(id);
    return { id, type };
  }
}

function unsupported(revision: string, forms: string): PacklensError {
  return new PacklensError('UNSUPPORTED', `'${revision}': ${forms} are not supported`);
}

/** A revision as an error shows it. */
export function quoteRevision(revision: Revision): string {
  return `'${typeof revision === 'string' ? revision : Buffer.from(revision).toString('hex')}'`;
}

export function wrongType(revision: Revision, id: string, reason: string): PacklensError {
  return new PacklensError('WRONG_TYPE', `${quoteRevision(revision)} names ${reason}`, { id });
}
