import type { Config } from './config';
import { boolOf } from './entry';

/** Whether the repository is a partial clone. As in git, a later `promisor = false` undoes nothing. */
export function hasPromisorRemote(config: Config): boolean {
  return config.entries.some(
    (entry) =>
      entry.key === 'extensions.partialclone' ||
      /^remote\..+\.partialclonefilter$/.test(entry.key) ||
      (/^remote\..+\.promisor$/.test(entry.key) && boolOf(entry)),
  );
}
