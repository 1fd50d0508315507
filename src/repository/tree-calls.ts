// The calls of a repository that look into one tree.
import { fromByteString } from '../byte-string';
import { PacklensError } from '../errors';
import { expect, checkFlags } from '../expect';
import { readAs } from '../git-dir/read-object';
import { submoduleNote } from '../revision/notes';
import type { Revision } from '../revision/types';
import { findPath } from '../trees/find-path';
import { joinPath } from '../trees/tree-path';
import type { RepositoryPath, WalkEntry, WalkOptions } from '../trees/types';
import { walkTree } from '../trees/walk-tree';
import type { OpenRepository } from './open-repository';
import { quoteRevision } from './revision-arguments';

export function readFileAt(open: OpenRepository, revision: Revision, path: RepositoryPath): Buffer {
  const context = open.begin();
  const bytes = joinPath(open.path(path));
  const root = open.findId(() => open.revisions.peeled(revision, 'tree'));
  const item = findPath(open.trees, root, bytes);
  if (item?.type === 'blob') return readAs(context, item.id, 'blob');

  const what = `path '${fromByteString(bytes)}'`;
  if (!item) {
    const note = fromByteString(submoduleNote(bytes, (folder) => findPath(open.trees, root, folder)?.mode));
    throw new PacklensError('NOT_FOUND', `${what} does not exist in ${quoteRevision(revision)}${note}`);
  }
  const kind = item.type === 'tree' ? 'a folder' : 'a submodule';
  const reason = `${what} in ${quoteRevision(revision)} is ${kind}, not a file`;
  throw new PacklensError('WRONG_TYPE', reason, { id: item.id });
}

export function walkTreeAt(
  open: OpenRepository,
  revision: Revision,
  options: WalkOptions<RepositoryPath>,
): IterableIterator<WalkEntry> {
  const context = open.begin();
  checkFlags('walkTree', options, [], ['prefix', 'skip']);
  const { prefix = '', skip } = options;
  expect(skip === undefined || typeof skip === 'function', 'skip as a function', skip);
  const root = open.revisions.peeled(revision, 'tree');
  const { view } = context;
  // `skip` may itself call the repository.
  const skipInView = (folder: WalkEntry): boolean => {
    const skips = skip?.(folder) ?? false;
    context.adopt(view);
    return skips;
  };
  return open.whileOpen(walkTree(open.trees, root, open.path(prefix), skip && skipInView));
}
