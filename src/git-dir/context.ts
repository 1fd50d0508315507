// An open repository as the rest of this layer and the command see it.
import { delimiter } from 'node:path';
import { parseAlternates } from '../store/sources/alternates';
import type { InternalStore } from '../store/internal';
import { openStore } from '../store/open';
import type { StoreOptions } from '../store/types';
import { toByteString } from '../byte-string';
import type { Config } from './config/config';
import type { Warn } from './config/entry';
import { hasPromisorRemote } from './config/promisor';
import { startFolder } from './discovery';
import { type Environment, pinned } from './environment';
import { Grafts } from './grafts';
import type { Layout } from './layout';
import { pathFrom } from './paths';
import type { RefStore } from './refs/ref-store';
import { type Links, ReplacedObjects } from './replace-refs';
import { Setup, type SetupOptions } from './setup';

export interface ContextOptions extends StoreOptions, SetupOptions {
  /** Hears each line that git would print and carry on, with its `warning: ` or `error: ` prefix. */
  onWarning?: Warn;
}

/** What one git process would see. Each part holds until `refresh` or `adopt` replaces it. */
export interface View {
  readonly layout: Layout;
  readonly config: Config;
  readonly refs: RefStore;
  readonly objects: ReplacedObjects;
  readonly grafts: Grafts;
}

export interface RepositoryContext extends View {
  readonly store: InternalStore;
  /** The variables to honour: `options.env`, or none. */
  readonly env: Environment;
  /** Takes the view of a git process that starts now. Throws if the repository is no longer there. */
  refresh(): void;
  /** The parts above, together. A walk that outlasts its call keeps them, and puts them back at each step. */
  readonly view: View;
  adopt(view: View): void;
  /** Passes a line (ordinary text, prefix included, no newline) to `onWarning`. */
  warn(line: string): void;
  close(): void;
}

/** Opens the repository that git would find if it were started in the folder `path`. */
export function openContext(path: string, options: ContextOptions = {}): RepositoryContext {
  const { env: givenEnv, gitDir, workTree, bare, config, replaceRefs, onWarning, ...storeOptions } = options;
  const warn: Warn = (line) => onWarning?.(line);
  const env = givenEnv ?? {};
  const setupOptions = { env: givenEnv && pinned(givenEnv), gitDir, workTree, bare, config, replaceRefs };
  let setup = new Setup(startFolder(path), setupOptions, warn);

  const { currentDir, objectsDir } = setup.layout;
  const listed = env.GIT_ALTERNATE_OBJECT_DIRECTORIES;
  const alternates = listed ? parseAlternates(toByteString(listed), delimiter) : [];
  const store = openStore(objectsDir, {
    ...storeOptions,
    hashAlgorithm: setup.location.format.hashAlgorithm,
    alternates: alternates.map((dir) => pathFrom(currentDir, dir)),
    isPartialClone: () => hasPromisorRemote((setup = setup.current()).config),
    onWarning: (message) => warn(`error: ${message}`),
  });

  const links: Links = new Map();
  const newView = (): View => {
    const { layout, config, refs, replaceBase, graftFiles } = setup;
    const grafts = new Grafts(graftFiles);
    const objects = new ReplacedObjects(store, refs, replaceBase, grafts, links, warn);
    return { layout, config, refs, grafts, objects };
  };
  const first = newView();
  return {
    ...first,
    view: first,
    store,
    env,
    warn,
    refresh() {
      setup = setup.current();
      this.adopt(newView());
    },
    adopt(view) {
      if (view !== this.view) Object.assign(this, view, { view });
    },
    close: () => store.close(),
  };
}
