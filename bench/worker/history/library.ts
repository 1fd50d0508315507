// History from libraries that read the repository themselves.
import type * as SimpleGit from '@napi-rs/simple-git';
import type { Repository } from '../../../src/index';
import { load } from '../task';
import type { Answers } from './answers';

export function answersOfPacklens(repository: Repository): Answers {
  return {
    log: ({ path, follow, changes, renames }) =>
      repository.log('HEAD', {
        paths: path === undefined ? undefined : [path],
        follow,
        changes: renames ? { renames } : changes,
      }),
    summaries: () => repository.log('HEAD', { summary: true }),
    lastModified: (paths) => repository.lastModified('HEAD', paths),
    created: (paths) => repository.created('HEAD', paths, { follow: true }),
    origins: (blobs) => repository.origins(blobs, 'HEAD'),
  };
}

/** By its call for many paths, which walks once. */
export function lastModifiedBySimpleGit(gitDir: string, paths: string[]): unknown {
  const { Repository } = load<typeof SimpleGit>('@napi-rs/simple-git');
  return new Repository(gitDir).getFilesLatestModified(paths);
}
