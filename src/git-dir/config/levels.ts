// The levels of the config, weakest first: system, user, repository, worktree, command line.
import { envBool, homeFolder } from '../environment';
import type { Environment } from '../environment';
import { unlessDenied } from '../files';
import type { Location } from '../layout';
import { pathFrom, realPathIfAllowed } from '../paths';
import type { RefStore } from '../refs/ref-store';
import type { WatchList } from '../watch-list';
import { Config } from './config';
import type { ConfigEntry, Warn } from './entry';
import { withIncludes } from './includes';
import { parameterEntries } from './parameters';
import type { ConfigPair } from './parameters';
import { readConfigFile } from './parse';

const BRANCH_PREFIX = 'refs/heads/';

/** Without `env`, only the repository's own files and `pairs` count. All that it reads joins `watched`. */
export function loadConfig(
  { layout, format, spelling }: Location,
  refs: RefStore,
  env: Environment | undefined,
  pairs: readonly ConfigPair[],
  warn: Warn,
  watched: WatchList,
): Config {
  const { gitDir, commonDir, currentDir, workTree } = layout;
  const home = env && watched.addFact(() => homeFolder(env));
  const entries = [
    ...(env ? machineEntries(env, home, currentDir, watched) : []),
    ...entriesOf(pathFrom(commonDir, 'config'), watched),
    ...(format.worktreeConfig ? entriesOf(pathFrom(gitDir, 'config.worktree'), watched) : []),
    ...parameterEntries(env ?? {}, pairs, warn),
  ];
  const gitDirs = (): string[] => {
    const shellDir = env?.PWD && realPathIfAllowed(env.PWD) === currentDir ? env.PWD : currentDir;
    return [gitDir, pathFrom(shellDir, spelling)];
  };
  let onBranch: { name: string | undefined } | undefined;
  const branch = (): string | undefined =>
    (onBranch ??= { name: watched.addFact(() => branchOf(refs)) }).name;
  const settings = { home, readsHome: env !== undefined, workTree, gitDirs, branch, warn, watched };
  const hasIncludes = entries.some(({ key }) => key.startsWith('include'));
  return new Config(hasIncludes ? withIncludes(entries, settings) : entries, home);
}

function branchOf(refs: RefStore): string | undefined {
  const { state, name } = refs.lookup('HEAD');
  return state !== 'broken' && name.startsWith(BRANCH_PREFIX) ? name.slice(BRANCH_PREFIX.length) : undefined;
}

function entriesOf(file: string, watched: WatchList): ConfigEntry[] {
  watched.addFile(file);
  return readConfigFile({ file }) ?? [];
}

function machineEntries(
  env: Environment,
  home: string | undefined,
  currentDir: string,
  watched: WatchList,
): ConfigEntry[] {
  const read = (file: string | undefined, isUsers: boolean): ConfigEntry[] => {
    const path = file && pathFrom(currentDir, file);
    // What `node --permission` closes stays closed for the life of the process.
    if (!path || process.permission?.has('fs.read', path) === false) return [];
    // A service often runs with the `HOME` of another user, so git passes over such files.
    return isUsers ? (unlessDenied(() => entriesOf(path, watched)) ?? []) : entriesOf(path, watched);
  };
  const system = envBool(env, 'GIT_CONFIG_NOSYSTEM') ? '' : (env.GIT_CONFIG_SYSTEM ?? systemFile(env));
  return read(system, false).concat(userFiles(env, home).flatMap((file) => read(file, true)));
}

/** Where git usually keeps it. packlens has no git to ask. */
function systemFile(env: Environment): string | undefined {
  if (process.platform !== 'win32') return '/etc/gitconfig';
  const programs = env.ProgramFiles ?? env.PROGRAMFILES;
  return programs && `${programs}/Git/etc/gitconfig`;
}

function userFiles(env: Environment, home: string | undefined): (string | undefined)[] {
  if (env.GIT_CONFIG_GLOBAL !== undefined) return [env.GIT_CONFIG_GLOBAL];
  const configHome = env.XDG_CONFIG_HOME || (home && `${home}/.config`);
  return [configHome && `${configHome}/git/config`, home && `${home}/.gitconfig`];
}
