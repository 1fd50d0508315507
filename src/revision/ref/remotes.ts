// Remotes as the config describes them.
import type { Config } from '../../git-dir/config/config';
import { parseRefspec, type Refspec } from './refspec';

export function remoteNames(config: Config): string[] {
  const names = config.entries.map(({ key }) => /^remote\.(?!\/)(.*)\.[^.]*$/s.exec(key)?.[1]);
  return [...new Set(names.filter((name) => name !== undefined))];
}

export function refspecsOf(config: Config, remote: string, direction: 'fetch' | 'push'): Refspec[] {
  return config.getAll(`remote.${remote}.${direction}`).map((text) => parseRefspec(text, direction));
}

/** The values of `remote.<remote>.<key>`, where an empty one drops those before it. */
function urlsOf(config: Config, remote: string, key: 'url' | 'pushurl'): string[] {
  const urls = config.getAll(`remote.${remote}.${key}`);
  return urls.slice(urls.lastIndexOf('') + 1);
}

/** A push may go to a URL in place of a name. If exactly one remote pushes there, that one tracks it. */
export function trackingRemote(config: Config, remote: string): string {
  const names = remoteNames(config);
  if (names.includes(remote)) return remote;
  const [url] = forPushing(config, [remote]);
  const matches = names.filter((name) => pushUrls(config, name).includes(url));
  return matches.length === 1 ? matches[0] : remote;
}

export function fetchUrls(config: Config, remote: string): string[] {
  return urlsOf(config, remote, 'url').map((url) => rewrite(config, url, 'insteadof') ?? url);
}

export function pushUrls(config: Config, remote: string): string[] {
  const explicit = urlsOf(config, remote, 'pushurl');
  if (explicit.length === 0) return forPushing(config, urlsOf(config, remote, 'url'));
  return explicit.map((url) => rewrite(config, url, 'insteadof') ?? url);
}

function forPushing(config: Config, urls: readonly string[]): string[] {
  const rewritten = urls.flatMap((url) => rewrite(config, url, 'pushinsteadof') ?? []);
  return rewritten.length > 0 ? rewritten : urls.map((url) => rewrite(config, url, 'insteadof') ?? url);
}

/** Applies the `url.<base>.<kind>` setting with the longest match. Of equals, the base that the config names first wins. */
function rewrite(config: Config, url: string, kind: 'insteadof' | 'pushinsteadof'): string | undefined {
  const keys = config.entries
    .map(({ key }) => key)
    .filter((key) => key.startsWith('url.') && key.slice('url.'.length).endsWith(`.${kind}`));
  let longest = -1;
  let result: string | undefined;
  for (const key of new Set(keys)) {
    for (const start of config.getAll(key)) {
      if (start.length <= longest || !url.startsWith(start)) continue;
      longest = start.length;
      result = key.slice('url.'.length, -kind.length - 1) + url.slice(longest);
    }
  }
  return result;
}
