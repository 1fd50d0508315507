// `rev:path` with `--follow-symlinks`.
import { PacklensError } from '../../errors';
import { Mode } from '../../objects/tree';
import { borrowAs } from '../../git-dir/read-object';
import { findPath } from '../../trees/find-path';
import type { Lookup } from '../lookup';
import { type Scope, unlessUnreadable } from '../scope';

const MAX_LINKS = 40;
/** Far beyond what any file system lets a link hold. */
const MAX_TARGET_BYTES = 1 << 20;

/** Gives `undefined` if `path` names nothing and no link was met on the way. */
export function followPath(scope: Scope, root: string, path: string): Lookup | undefined {
  const folders = [root];
  let rest = path;
  let links = 0;
  // That of the last entry met, which is a link's own if its target is only `..`.
  let mode: number | undefined;

  const walk = (): Lookup | undefined => {
    for (;;) {
      const folder = folders[folders.length - 1];
      // git finds nothing in an empty tree, not even the way out.
      if (scope.trees().get(folder).data.length === 0 && rest !== '') return undefined;
      rest = rest.replace(/^\/+/, '');
      if (rest === '') return { kind: 'found', id: folder, mode, path };
      const slash = rest.indexOf('/');
      const name = slash < 0 ? rest : rest.slice(0, slash);
      const after = rest.slice(name.length);
      if (name === '..') {
        if (folders.length === 1) return { kind: 'symlink', target: rest };
        folders.pop();
        rest = after.slice(1);
        continue;
      }

      const entry = findPath(scope.trees(), folder, name);
      if (!entry || entry.mode === Mode.Gitlink) return undefined;
      mode = entry.mode;
      if (entry.mode === Mode.Symlink) {
        if (links++ === MAX_LINKS) return { kind: 'loop' };
        const target = targetOf(scope, entry.id);
        if (target.startsWith('/')) return { kind: 'symlink', target };
        const nul = target.indexOf('\0');
        rest = nul < 0 ? target + after : target.slice(0, nul);
      } else if (after === '') {
        return { kind: 'found', id: entry.id, mode, path };
      } else if (entry.mode === Mode.Tree) {
        folders.push(entry.id);
        rest = after.slice(1);
      } else {
        return { kind: 'notdir' };
      }
    }
  };
  return unlessUnreadable(scope, walk) ?? (links > 0 ? { kind: 'dangling' } : undefined);
}

function targetOf({ context }: Scope, id: string): string {
  if ((context.objects.tryInfo(id)?.size ?? 0) > MAX_TARGET_BYTES) {
    throw new PacklensError(
      'LIMIT_EXCEEDED',
      `the symbolic link ${id} is longer than ${MAX_TARGET_BYTES} bytes`,
      { id },
    );
  }
  return borrowAs(context, id, 'blob').toString('latin1');
}
