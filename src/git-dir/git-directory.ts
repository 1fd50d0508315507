// What makes a folder a git directory, and the two one-line files that point from one to another:
//
//   .git        "gitdir: <path>\n"   in place of the folder, in a submodule or a linked worktree
//   commondir   "<path>\n"           in a linked worktree's git directory: where the shared files are
import { readlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { PacklensError } from '../errors';
import { fromByteString } from '../byte-string';
import type { Environment } from './environment';
import { lstatIfPresent, readStart, readText, statIfPresent, unlessAbsent } from './files';
import { pathFrom, realPath, realPathOfNew } from './paths';

const GITFILE_PREFIX = 'gitdir: ';
const MAX_POINTER_BYTES = 2 ** 20;
const HEAD_BYTES = 255;

export function notARepository(message: string, file?: string): PacklensError {
  return new PacklensError('NOT_A_REPOSITORY', message, { file });
}

export function noLongerThere(gitDir: string): PacklensError {
  return notARepository(`the repository at '${gitDir}', or its work tree, was moved or removed`, gitDir);
}

function pointedPath(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  return fromByteString(text.slice(0, end).split('\0', 1)[0]);
}

/** The folder that the `commondir` file of `gitDir` names, if it has one. */
export function readCommonDir(gitDir: string): string | undefined {
  const file = pathFrom(gitDir, 'commondir');
  const text = readText(file, MAX_POINTER_BYTES);
  if (text === undefined) return undefined;
  if (text === '') throw notARepository(`failed to read ${file}: it is empty`, file);
  const path = pathFrom(gitDir, pointedPath(text));
  return realPathOfNew(path) ?? path;
}

function hasValidHead(dir: string): boolean {
  const head = pathFrom(dir, 'HEAD');
  const stats = lstatIfPresent(head);
  if (stats === undefined) return false;
  if (stats.isSymbolicLink())
    return unlessAbsent(head, () => readlinkSync(head))?.startsWith('refs/') ?? false;
  return /^(ref:[ \t\r\n]*refs\/|[0-9a-fA-F]{40})/.test(readStart(head, HEAD_BYTES) ?? '');
}

/** Paths in `env` are relative to `start`. */
export function isGitDirectory(dir: string, start: string, env: Environment): boolean {
  if (!hasValidHead(dir)) return false;
  const named = (path: string | undefined): string | undefined => path && pathFrom(start, path);
  const commonDir = named(env.GIT_COMMON_DIR) ?? readCommonDir(dir) ?? dir;
  const objectsDir = named(env.GIT_OBJECT_DIRECTORY) ?? `${commonDir}/objects`;
  return isEnterable(objectsDir) && isEnterable(`${commonDir}/refs`);
}

function isEnterable(path: string): boolean {
  const stats = statIfPresent(path);
  return stats !== undefined && (stats.isDirectory() || (stats.mode & 0o111) !== 0);
}

/** The real path of the git directory that a gitfile names. Errors call the file `shown`. */
export function followGitfile(file: string, shown: string, start: string, env: Environment): string {
  const text = readStart(file, MAX_POINTER_BYTES + 1) ?? '';
  if (text.length > MAX_POINTER_BYTES) throw notARepository(`too large to be a .git file: '${shown}'`, file);
  if (!text.startsWith(GITFILE_PREFIX)) throw notARepository(`invalid gitfile format: ${shown}`, file);
  const path = pointedPath(text.slice(GITFILE_PREFIX.length));
  if (path === '') throw notARepository(`no path in gitfile: ${shown}`, file);
  const gitDir = realPath(pathFrom(dirname(file), path));
  if (gitDir !== undefined && isGitDirectory(gitDir, start, env)) return gitDir;
  throw notARepository(`gitfile does not point to a valid repository: ${shown}`, file);
}
