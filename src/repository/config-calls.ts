// What a repository tells of its config: single values, and remotes.
import { fromByteString, toByteString } from '../byte-string';
import { expect } from '../expect';
import { type ConfigEntry, boolOf } from '../git-dir/config/entry';
import { faultInKey } from '../git-dir/config/parameters';
import type { Config } from '../git-dir/config/config';
import { fetchUrls, pushUrls, remoteNames } from '../revision/ref/remotes';
import { fatal } from '../revision/scope';
import type { OpenRepository } from './open-repository';
import type { Remote, RepositoryConfig } from './types';

export function publicConfig(open: OpenRepository): RepositoryConfig {
  const entriesOf = (key: string): readonly ConfigEntry[] => {
    const { config } = open.begin();
    expect(typeof key === 'string', 'the key as a string', key);
    const bytes = toByteString(key);
    const fault = faultInKey(bytes);
    if (fault !== undefined) throw fatal('INVALID_NAME', fault);
    return config.find(bytes);
  };
  const getAll = (key: string): string[] => entriesOf(key).map(({ value }) => fromByteString(value ?? ''));
  return {
    get: (key) => getAll(key).at(-1),
    getAll,
    getBoolean: (key) => entriesOf(key).map(boolOf).at(-1),
  };
}

export function listRemotes(config: Config): Remote[] {
  const first = ([url]: readonly (string | undefined)[]): string | undefined => url && fromByteString(url);
  return remoteNames(config)
    .sort()
    .map((name) => ({
      name: fromByteString(name),
      url: first(fetchUrls(config, name)),
      pushUrl: first(pushUrls(config, name)),
    }));
}
