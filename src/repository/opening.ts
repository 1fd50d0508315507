// `openRepository`: from a path as a tool holds it to the repository around it.
import { basename, dirname, resolve } from 'node:path';
import type { PacklensError } from '../errors';
import { expect, expectFlag, expectOptions, isObject, misuse, warnOfUnknownOptions } from '../expect';
import { openContext } from '../git-dir/context';
import { statIfPresent } from '../git-dir/files';
import { notARepository } from '../git-dir/git-directory';
import { STORE_OPTIONS } from '../store/settings';
import { findPath } from '../trees/find-path';
import { joinPath } from '../trees/tree-path';
import { textOfPath } from './path-arguments';
import { OpenRepository } from './open-repository';
import { Repository } from './repository';
import type * as api from './types';

/**
 * Opens the repository that holds `path`: a folder or a file of a work tree, one that its history has
 * deleted too, or a git directory. Keep it open, since it follows changes and its caches pay off.
 */
export function openRepository(
  path: string | URL = '.',
  options: api.RepositoryOptions = {},
): api.Repository {
  const text = textOfPath(path);
  if (text === undefined) throw misuse('the path as a string or a file: URL', path);
  expectOptions(options);
  const names = [...STORE_OPTIONS, 'env', 'replaceRefs'] as (keyof api.RepositoryOptions)[];
  warnOfUnknownOptions('openRepository', options, names);
  // The context has more options, which are the command's alone.
  const known: api.RepositoryOptions = Object.fromEntries(names.map((name) => [name, options[name]]));
  expect(known.env === undefined || isObject(known.env), 'env as an object, such as process.env', known.env);
  expectFlag('replaceRefs', known.replaceRefs);

  const stats = statIfPresent(text || '.');
  if (stats === undefined) return new Repository(openAroundDeleted(text, known));
  const folder = stats.isDirectory() || basename(text) === '.git' ? text : dirname(text);
  return new Repository(new OpenRepository(openContext(folder, known)));
}

/**
 * A mistyped path, or a clone that is gone, must not open whatever repository happens to lie above it. So
 * a path that does not exist counts only if that repository has had it.
 */
function openAroundDeleted(path: string, options: api.RepositoryOptions): OpenRepository {
  const absolute = resolve(path);
  let folder = dirname(absolute);
  while (folder !== dirname(folder) && !statIfPresent(folder)?.isDirectory()) folder = dirname(folder);

  let open: OpenRepository | undefined;
  try {
    open = new OpenRepository(openContext(folder, options));
    if (hasHad(open, absolute)) return open;
  } catch (error) {
    open?.close();
    const { code } = error as PacklensError;
    if (code !== 'NOT_A_REPOSITORY' && code !== 'NOT_FOUND' && code !== 'INVALID_NAME') throw error;
  }
  open?.close();
  throw notARepository(`cannot change to '${path}': No such file or directory`, path);
}

/** A submodule that was removed, or is not checked out, is a repository that is gone, not a file of this one. */
function hasHad(open: OpenRepository, path: string): boolean {
  const bytes = joinPath(open.path(path));
  const typeIn = (commit: string): string | undefined =>
    findPath(open.trees, open.revisions.peeled(commit, 'tree'), bytes)?.type;
  const type = typeIn('HEAD');
  if (type) return type !== 'commit';
  const deletion = new Repository(open).lastModified('HEAD', [path]).get(path);
  return deletion !== undefined && !deletion.parents.some((parent) => typeIn(parent) === 'commit');
}
