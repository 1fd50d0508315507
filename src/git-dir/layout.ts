// Where the parts of a repository are, once its config and the environment have had their say.
import { basename, isAbsolute } from 'node:path';
import { PacklensError } from '../errors';
import { toByteString } from '../byte-string';
import type { Warn } from './config/entry';
import { discover, rediscover } from './discovery';
import type { Discovery } from './discovery';
import type { Environment } from './environment';
import { applyWorktreeConfig, parseRefFormat, readFormat } from './format';
import type { RefFormat, RepositoryFormat } from './format';
import { notARepository, readCommonDir } from './git-directory';
import { pathBelow, pathFrom, realPath, realPathOfNew } from './paths';
import type { RefLocation } from './refs/ref-store';
import type { WatchList } from './watch-list';

/** All paths are absolute. */
export interface Layout {
  readonly gitDir: string;
  /** The folder that all worktrees share. In the main one it is `gitDir`. */
  readonly commonDir: string;
  readonly objectsDir: string;
  readonly indexFile: string;
  readonly workTree: string | undefined;
  /** The start folder below the work tree, as a byte string: empty, or ending in a slash. */
  readonly prefix: string;
  readonly insideWorkTree: boolean;
  /** What relative paths in settings start from: the work tree if inside it, else the start folder. */
  readonly currentDir: string;
  /** No work tree, and `core.bare` is not false. */
  readonly bare: boolean;
}

export interface Location {
  /** Whether it is bare depends on the whole config, which cannot be read before this is known. */
  layout: Omit<Layout, 'bare'>;
  format: RepositoryFormat;
  refs: RefLocation;
  /** `gitDir` with its symbolic links unresolved, perhaps relative to `currentDir`. */
  spelling: string;
  /** The folder in which the search ended. */
  foundIn: string;
}

export interface LocationOptions {
  /** `--git-dir`, relative to the start folder. */
  gitDir?: string;
  /** `--work-tree`, relative to the start folder. */
  workTree?: string;
  /** `--bare` */
  bare?: boolean;
}

/** git's options act by setting its variables. Reading all of `process.env` is slow, so this does not copy it. */
function withOptions(
  env: Environment,
  { gitDir, workTree, bare }: LocationOptions,
  start: string,
): Environment {
  return Object.create(env, {
    GIT_DIR: { value: gitDir ?? env.GIT_DIR ?? (bare ? start : undefined) },
    GIT_WORK_TREE: { value: workTree ?? env.GIT_WORK_TREE },
    GIT_IMPLICIT_WORK_TREE: { value: bare ? '0' : env.GIT_IMPLICIT_WORK_TREE },
  }) as Environment;
}

/** Adds the files that decide the answer to `watched`. With `earlier`, it must find that repository again. */
export function locate(
  start: string,
  givenEnv: Environment,
  options: LocationOptions,
  warn: Warn,
  watched: WatchList,
  earlier?: Location,
): Location {
  const env = withOptions(givenEnv, options, start);
  const found = earlier ? rediscover(earlier.foundIn, earlier.layout.gitDir, env) : discover(start, env);
  const { gitDir, foundIn } = found;
  const linkedTo = readCommonDir(gitDir);
  const sharedDir = env.GIT_COMMON_DIR === undefined ? linkedTo : pathFrom(start, env.GIT_COMMON_DIR);

  // Each folder that can be moved or removed by itself has a file on the list.
  const configFile = pathFrom(sharedDir ?? gitDir, 'config');
  if (!watched.addFile(configFile)) watched.addFile(pathFrom(gitDir, 'HEAD'));
  if (linkedTo !== undefined) watched.addFile(pathFrom(gitDir, 'commondir'));
  if (found.link !== undefined) watched.addFile(found.link);

  const shownConfig = `${env.GIT_COMMON_DIR ?? linkedTo ?? found.spelling}/config`;
  const format = readFormat(configFile, shownConfig, warn);
  if (format.worktreeConfig) {
    const ownFile = pathFrom(gitDir, 'config.worktree');
    watched.addFile(ownFile);
    applyWorktreeConfig(format, ownFile, warn);
  }
  // The shared config describes the main worktree, not a linked one.
  if (options.bare || (sharedDir !== undefined && !format.worktreeConfig)) {
    format.bare = options.bare;
    format.workTree = undefined;
  }

  const workTree = findWorkTree(found, format, start, env, warn);
  const prefix = workTree === undefined ? undefined : pathBelow(workTree, start);
  const currentDir = workTree !== undefined && prefix !== undefined ? workTree : start;
  const named = (path: string | undefined): string | undefined => path && pathFrom(currentDir, path);
  const namedCommonDir = named(env.GIT_COMMON_DIR);
  const commonDir =
    namedCommonDir === undefined ? (linkedTo ?? gitDir) : (realPath(namedCommonDir) ?? namedCommonDir);
  const layout = {
    gitDir,
    commonDir,
    objectsDir: named(env.GIT_OBJECT_DIRECTORY) ?? pathFrom(commonDir, 'objects'),
    indexFile: named(env.GIT_INDEX_FILE) ?? pathFrom(gitDir, 'index'),
    workTree,
    prefix: toByteString(prefix ?? ''),
    insideWorkTree: prefix !== undefined,
    currentDir,
  };
  const refs = locateRefs(refFormatOf(env) ?? format.refFormat, gitDir, linkedTo);
  return { layout, format, refs, foundIn, spelling: currentDir === foundIn ? found.spelling : gitDir };
}

function findWorkTree(
  found: Discovery,
  format: RepositoryFormat,
  start: string,
  env: Environment,
  warn: Warn,
): string | undefined {
  if (env.GIT_WORK_TREE !== undefined) return resolveNamed(start, env.GIT_WORK_TREE);
  if (format.workTree === undefined) return format.bare ? undefined : found.impliedWorkTree;
  if (format.bare) {
    warn('warning: core.bare and core.worktree do not make sense');
    return undefined;
  }
  if (isAbsolute(format.workTree)) return resolveNamed(start, format.workTree);
  const workTree = format.workTree && realPath(pathFrom(found.gitDir, format.workTree));
  if (workTree) return workTree;
  throw notARepository(`cannot chdir to '${format.workTree}': No such file or directory`);
}

function resolveNamed(base: string, named: string): string {
  if (named === '') throw notARepository('The empty string is not a valid path');
  const path = pathFrom(base, named);
  const real = realPathOfNew(path);
  if (real === undefined) throw notARepository(`Invalid path '${path}': No such file or directory`, path);
  return real;
}

function refFormatOf({ GIT_REFERENCE_BACKEND: uri }: Environment): RefFormat | undefined {
  if (uri === undefined) return undefined;
  const format = parseRefFormat(uri);
  if (format) return format;
  throw new PacklensError('UNSUPPORTED', `unknown ref storage format: '${uri.split('://', 1)[0]}'`);
}

/** As in git, refs follow the `commondir` file but not `GIT_COMMON_DIR`. */
function locateRefs(
  { name, location }: RefFormat,
  gitDir: string,
  linkedTo: string | undefined,
): RefLocation {
  const home = linkedTo ?? gitDir;
  if (location === undefined) return { format: name, commonDir: home, ownDir: gitDir };
  const commonDir = resolveNamed(home, location || '.');
  const ownDir = linkedTo === undefined ? commonDir : `${commonDir}/worktrees/${basename(gitDir)}`;
  return { format: name, commonDir, ownDir };
}
