// All that git works out when it starts in a repository: where its parts are, and its config.
import { idLength } from '../object-id';
import { toByteString } from '../byte-string';
import type { Config } from './config/config';
import type { Warn } from './config/entry';
import { loadConfig } from './config/levels';
import type { ConfigPair } from './config/parameters';
import type { Environment } from './environment';
import { notARepository } from './git-directory';
import { GraftFiles } from './grafts';
import { locate } from './layout';
import type { Layout, Location, LocationOptions } from './layout';
import { pathFrom } from './paths';
import { RefStore } from './refs/ref-store';
import { WatchList } from './watch-list';

export interface SetupOptions extends LocationOptions {
  /** The variables to honour. Without it none is read, nor is the system's or the user's config. */
  env?: Environment;
  /** `-c` pairs as byte strings. A `null` value is a key with no `=`. */
  config?: readonly ConfigPair[];
  /** `false` is `--no-replace-objects`. */
  replaceRefs?: boolean;
}

export class Setup {
  readonly location: Location;
  readonly layout: Layout;
  readonly refs: RefStore;
  readonly config: Config;
  readonly graftFiles: GraftFiles;
  /** The prefix of the replace refs, or `undefined` if they are switched off. */
  readonly replaceBase: string | undefined;
  private readonly watched = new WatchList();

  /** `start` is a real path. It need not exist any more if there is an `earlier` setup. */
  constructor(
    private readonly start: string,
    private readonly options: SetupOptions,
    private readonly warn: Warn,
    earlier?: Setup,
  ) {
    const env = options.env ?? {};
    const location = locate(start, env, options, warn, this.watched, earlier?.location);
    if (earlier && location.format.hashAlgorithm !== earlier.location.format.hashAlgorithm) {
      const { gitDir } = location.layout;
      throw notARepository(`'${gitDir}' now holds a repository with another kind of id`, gitDir);
    }
    const hexLength = 2 * idLength(location.format.hashAlgorithm);
    this.location = location;
    this.refs = earlier?.refs.isAt(location.refs)
      ? earlier.refs
      : new RefStore(location.refs, hexLength, warn);
    this.config = loadConfig(location, this.refs, options.env, options.config ?? [], warn, this.watched);

    const { commonDir, currentDir, workTree } = location.layout;
    this.layout = {
      ...location.layout,
      bare: this.config.getBool('core.bare') !== false && workTree === undefined,
    };
    const replaces =
      this.config.getBool('core.useReplaceRefs') !== false &&
      options.replaceRefs !== false &&
      env.GIT_NO_REPLACE_OBJECTS === undefined;
    this.replaceBase = replaces ? toByteString(env.GIT_REPLACE_REF_BASE ?? 'refs/replace/') : undefined;
    const shallowFile = pathFrom(currentDir, env.GIT_SHALLOW_FILE ?? pathFrom(commonDir, 'shallow'));
    const graftFile = pathFrom(currentDir, env.GIT_GRAFT_FILE ?? pathFrom(commonDir, 'info/grafts'));
    this.graftFiles = new GraftFiles(shallowFile, graftFile, hexLength, warn);
  }

  /** This one, or a new one if its files have changed. Throws if the repository is no longer there. */
  current(): Setup {
    return this.watched.isCurrent ? this : new Setup(this.start, this.options, this.warn, this);
  }
}
