// What the library adds to git's word on a name that leads nowhere. All text here is byte strings.
import { Mode } from '../objects/tree';
import type { RepositoryContext } from '../git-dir/context';
import { BEYOND_BOUNDARY } from '../git-dir/grafts';
import { BRANCHES } from './ref/tracking';
import { fatal, type Scope } from './scope';

/** Each folder is looked up from the root, so a longer path would take time by its square. */
const MAX_FOLDER_BYTES = 4096;

/** Empty, unless the clone is shallow. */
export function shallowNote({ grafts }: RepositoryContext): string {
  return grafts.isShallowClone ? `; ${BEYOND_BOUNDARY}` : '';
}

/** Empty, unless one of the folders on the way to `path` is a submodule. */
export function submoduleNote(path: string, modeOf: (folder: string) => number | undefined): string {
  for (let end = path.indexOf('/'); end > 0; end = path.indexOf('/', end + 1)) {
    const folder = path.slice(0, end);
    const mode = modeOf(folder);
    if (mode === Mode.Gitlink) return `: '${folder}' is a submodule, whose files are in its own repository`;
    if (end > MAX_FOLDER_BYTES) break;
  }
  return '';
}

/** Speaks up if `name` stands for the current branch, and that has no commits. */
export function blameUnborn(scope: Scope, name: string): void {
  const head = scope.context.refs.lookup('HEAD');
  if (head.state !== 'missing' || !head.name.startsWith(BRANCHES)) return;
  const branch = head.name.slice(BRANCHES.length);
  if (!['HEAD', '@', branch, head.name].includes(name)) return;
  scope.blame(
    fatal('NOT_FOUND', `Not a valid object name ${name}: the branch '${branch}' has no commits yet`),
  );
}
