// The levels of the config, weakest first: system, user, repository, worktree, command line.
import { PacklensError } from '../../errors';
import { envBool } from '../environment';
import type { Environment } from '../environment';
import type { Location } from '../layout';
import { pathFrom, realPath } from '../paths';
import type { RefStore } from '../refs/ref-store';
import { Config } from './config';
import type { ConfigEntry, Warn } from './entry';
import { withIncludes } from './includes';
import { parameterEntries } from './parameters';
import type { ConfigPair } from './parameters';
import { readConfigFile } from './parse';

const SYSTEM_FILE = '/etc/gitconfig';
const BRANCH_PREFIX = 'refs/heads/';

/** Without `env`, only the repository's own files and `pairs` count. */
export function loadConfig(
  { layout, format, spelling }: Location,
  refs: RefStore,
  env: Environment | undefined,
  pairs: readonly ConfigPair[],
  warn: Warn,
): Config {
  const { gitDir, commonDir, currentDir, workTree } = layout;
  const entries = [
    ...(env ? machineEntries(env, currentDir) : []),
    ...entriesOf(pathFrom(commonDir, 'config')),
    ...(format.worktreeConfig ? entriesOf(pathFrom(gitDir, 'config.worktree')) : []),
    ...parameterEntries(env ?? {}, pairs, warn),
  ];
  const home = env?.HOME;
  const gitDirs = (): string[] => {
    const shellDir = env?.PWD && realPath(env.PWD) === currentDir ? env.PWD : currentDir;
    return [gitDir, pathFrom(shellDir, spelling)];
  };
  const branch = (): string | undefined => {
    const { state, name } = refs.lookup('HEAD');
    return state !== 'broken' && name.startsWith(BRANCH_PREFIX)
      ? name.slice(BRANCH_PREFIX.length)
      : undefined;
  };
  const readsHome = env !== undefined;
  return new Config(withIncludes(entries, { home, readsHome, workTree, gitDirs, branch, warn }), home);
}

function entriesOf(file: string): ConfigEntry[] {
  return readConfigFile({ file }) ?? [];
}

function machineEntries(env: Environment, currentDir: string): ConfigEntry[] {
  const system = envBool(env, 'GIT_CONFIG_NOSYSTEM') ? '' : (env.GIT_CONFIG_SYSTEM ?? SYSTEM_FILE);
  const entries = system ? entriesOf(pathFrom(currentDir, system)) : [];
  return entries.concat(
    userFiles(env).flatMap((file) => (file ? userEntries(pathFrom(currentDir, file)) : [])),
  );
}

function userFiles({ GIT_CONFIG_GLOBAL, XDG_CONFIG_HOME, HOME }: Environment): (string | undefined)[] {
  if (GIT_CONFIG_GLOBAL !== undefined) return [GIT_CONFIG_GLOBAL];
  const configHome = XDG_CONFIG_HOME || (HOME && `${HOME}/.config`);
  return [configHome && `${configHome}/git/config`, HOME && `${HOME}/.gitconfig`];
}

/** A service often runs with the `HOME` of another user, so git passes over files that it may not read. */
function userEntries(file: string): ConfigEntry[] {
  try {
    return entriesOf(file);
  } catch (error) {
    if (error instanceof PacklensError && (error.cause as NodeJS.ErrnoException)?.code === 'EACCES')
      return [];
    throw error;
  }
}
