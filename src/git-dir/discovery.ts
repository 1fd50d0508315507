// Finding the git directory: the one that `GIT_DIR` names, or the nearest at or above a folder.
import { basename, delimiter, dirname, isAbsolute, sep } from 'node:path';
import { envBool } from './environment';
import type { Environment } from './environment';
import { statIfPresent } from './files';
import { followGitfile, isGitDirectory, noLongerThere, notARepository } from './git-directory';
import { pathBelow, pathFrom, realPath, realPathIfAllowed } from './paths';

export interface Discovery {
  /** A real path. */
  gitDir: string;
  /** The same folder as git spells it, which may be relative to `foundIn`. */
  spelling: string;
  foundIn: string;
  /** The work tree, unless the config or the environment says otherwise. */
  impliedWorkTree: string | undefined;
  /** The gitfile that led to `gitDir`, if one did. */
  link?: string;
}

/** The real path of the folder in which to start. A gitfile stands for the folder that holds it. */
export function startFolder(path: string): string {
  const real = realPath(path === '' ? '.' : path);
  if (real === undefined) throw notARepository(`cannot change to '${path}': No such file or directory`, path);
  if (statIfPresent(real)?.isDirectory()) return real;
  if (basename(real) === '.git') return dirname(real);
  throw notARepository(`cannot change to '${path}': Not a directory`, path);
}

export function discover(start: string, env: Environment): Discovery {
  return env.GIT_DIR === undefined ? searchUpwards(start, env) : checkNamed(env.GIT_DIR, start, env);
}

/** Finds `gitDir` again where an earlier search ended. A repository around it is no substitute. */
export function rediscover(foundIn: string, gitDir: string, env: Environment): Discovery {
  const found = env.GIT_DIR === undefined ? lookIn(foundIn, foundIn, env) : discover(foundIn, env);
  if (found?.gitDir === gitDir) return found;
  throw noLongerThere(gitDir);
}

function checkNamed(named: string, start: string, env: Environment): Discovery {
  const impliedWorkTree = envBool(env, 'GIT_IMPLICIT_WORK_TREE') === false ? undefined : start;
  const path = pathFrom(start, named);
  if (statIfPresent(path)?.isFile()) {
    const gitDir = followGitfile(path, named, start, env);
    return { gitDir, spelling: gitDir, foundIn: start, impliedWorkTree, link: path };
  }
  if (named === '' || !isGitDirectory(path, start, env)) {
    throw notARepository(`not a git repository: '${named}'`, path);
  }
  return { gitDir: realPath(path) ?? path, spelling: named, foundIn: start, impliedWorkTree };
}

function searchUpwards(start: string, env: Environment): Discovery {
  const ceiling = nearestCeiling(start, env.GIT_CEILING_DIRECTORIES);
  const crossesDevices = envBool(env, 'GIT_DISCOVERY_ACROSS_FILESYSTEM');
  for (let dir = start; ;) {
    const found = lookIn(dir, start, env);
    if (found) return found;
    const parent = dirname(dir);
    if (parent === dir || parent === ceiling) {
      throw notARepository('not a git repository (or any of the parent directories): .git', start);
    }
    if (!crossesDevices && statIfPresent(parent)?.dev !== statIfPresent(dir)?.dev) {
      throw notARepository(
        `not a git repository (or any parent up to mount point ${parent})\n` +
          'Stopping at filesystem boundary (GIT_DISCOVERY_ACROSS_FILESYSTEM not set).',
        start,
      );
    }
    dir = parent;
  }
}

function lookIn(dir: string, start: string, env: Environment): Discovery | undefined {
  const dotGit = pathFrom(dir, '.git');
  const stats = statIfPresent(dotGit);
  if (stats?.isFile()) {
    const gitDir = followGitfile(dotGit, dotGit, start, env);
    return { gitDir, spelling: gitDir, foundIn: dir, impliedWorkTree: dir, link: dotGit };
  }
  if (stats && !stats.isDirectory()) throw notARepository(`not a regular file: '${dotGit}'`, dotGit);
  if (stats && isGitDirectory(dotGit, start, env)) {
    return { gitDir: realPath(dotGit) ?? dotGit, spelling: '.git', foundIn: dir, impliedWorkTree: dir };
  }
  if (!isGitDirectory(dir, start, env)) return undefined;
  return { gitDir: dir, spelling: '.', foundIn: dir, impliedWorkTree: undefined };
}

/** The deepest listed folder strictly above `start`. Entries after an empty one are taken as real paths. */
function nearestCeiling(start: string, list: string | undefined): string | undefined {
  let nearest: string | undefined;
  let resolveLinks = true;
  for (const entry of list?.split(delimiter) ?? []) {
    if (entry === '') resolveLinks = false;
    if (!isAbsolute(entry)) continue;
    const ceiling = resolveLinks ? realPathIfAllowed(entry) : withoutLastSeparator(entry);
    if (ceiling && pathBelow(ceiling, start) && ceiling.length > (nearest?.length ?? 0)) nearest = ceiling;
  }
  return nearest;
}

function withoutLastSeparator(path: string): string {
  return path.endsWith(sep) && dirname(path) !== path ? path.slice(0, -1) : path;
}
