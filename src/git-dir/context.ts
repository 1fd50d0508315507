// An open repository as the rest of this layer and the command see it.
import { delimiter } from 'node:path';
import { idLength } from '../object-id';
import { parseAlternates } from '../store/sources/alternates';
import type { InternalStore } from '../store/internal';
import { openStore } from '../store/open';
import type { StoreOptions } from '../store/types';
import { toByteString } from '../byte-string';
import type { Config } from './config/config';
import type { Warn } from './config/entry';
import { loadConfig } from './config/levels';
import type { ConfigPair } from './config/parameters';
import { hasPromisorRemote } from './config/promisor';
import { startFolder } from './discovery';
import type { Environment } from './environment';
import { Grafts } from './grafts';
import { locate } from './layout';
import type { Layout } from './layout';
import { pathFrom } from './paths';
import { RefStore } from './refs/ref-store';
import { ReplacedObjects } from './replace-refs';

export interface ContextOptions extends StoreOptions {
  /** The variables to honour. Without it none is read, nor is the system's or the user's config. */
  env?: Environment;
  /** `--git-dir`, relative to the start folder. */
  gitDir?: string;
  /** `--work-tree`, relative to the start folder. */
  workTree?: string;
  /** `--bare` */
  bare?: boolean;
  /** `-c` pairs as byte strings. A `null` value is a key with no `=`. */
  config?: readonly ConfigPair[];
  /** `false` is `--no-replace-objects`. */
  replaceRefs?: boolean;
  /** Hears each line that git would print and carry on, with its `warning: ` or `error: ` prefix. */
  onWarning?: Warn;
}

export interface RepositoryContext {
  readonly layout: Layout;
  readonly config: Config;
  readonly refs: RefStore;
  readonly store: InternalStore;
  readonly objects: ReplacedObjects;
  readonly grafts: Grafts;
  /** The variables to honour: `options.env`, or none. */
  readonly env: Environment;
  /** Passes a line (ordinary text, prefix included, no newline) to `onWarning`. */
  warn(line: string): void;
  close(): void;
}

/** Opens the repository that git would find if it were started in the folder `path`. */
export function openContext(path: string, options: ContextOptions = {}): RepositoryContext {
  const {
    env: givenEnv,
    gitDir,
    workTree,
    bare = false,
    config: pairs = [],
    replaceRefs,
    onWarning,
    ...storeOptions
  } = options;
  const warn: Warn = (line) => onWarning?.(line);
  const env = givenEnv ?? {};
  const start = startFolder(path);
  const location = locate(start, env, { gitDir, workTree, bare }, warn);
  const { hashAlgorithm } = location.format;
  const hexLength = 2 * idLength(hashAlgorithm);
  const refs = new RefStore(location.refs, hexLength, warn);
  const config = loadConfig(location, refs, givenEnv, pairs, warn);

  const { commonDir, currentDir, objectsDir } = location.layout;
  const layout = {
    ...location.layout,
    bare: config.getBool('core.bare') !== false && location.layout.workTree === undefined,
  };
  const replaces =
    config.getBool('core.useReplaceRefs') !== false &&
    replaceRefs !== false &&
    env.GIT_NO_REPLACE_OBJECTS === undefined;
  const replaceBase = replaces ? toByteString(env.GIT_REPLACE_REF_BASE ?? 'refs/replace/') : undefined;
  const shallowFile = pathFrom(currentDir, env.GIT_SHALLOW_FILE ?? pathFrom(commonDir, 'shallow'));
  const graftFile = pathFrom(currentDir, env.GIT_GRAFT_FILE ?? pathFrom(commonDir, 'info/grafts'));
  const alternates = parseAlternates(toByteString(env.GIT_ALTERNATE_OBJECT_DIRECTORIES ?? ''), delimiter);

  const store = openStore(objectsDir, {
    ...storeOptions,
    hashAlgorithm,
    alternates: alternates.map((dir) => pathFrom(currentDir, dir)),
    isPartialClone: () => hasPromisorRemote(config),
    onWarning: (message) => warn(`error: ${message}`),
  });
  const objects = new ReplacedObjects(store, refs, replaceBase, warn);
  const grafts = new Grafts(shallowFile, graftFile, hexLength, warn);
  return { layout, config, refs, store, objects, grafts, env, warn, close: () => store.close() };
}
