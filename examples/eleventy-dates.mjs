// An Eleventy plugin that gives each page `git.created` and `git.updated`, in submodules too. These are the
// dates of Eleventy's `git Created` and `git Last Modified`, which start a git process for each page.
//
//   eleventyConfig.addPlugin(gitDates);
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { openRepository } from 'packlens';

export default function gitDates(eleventyConfig) {
  let dates;
  eleventyConfig.on('eleventy.before', ({ directories }) => {
    dates = new Map(datesBelow(realpathSync(directories.input)));
  });
  // A page that is not committed yet has no dates.
  eleventyConfig.addGlobalData('eleventyComputed.git', () => {
    return ({ page }) => (existsSync(page.inputPath) ? dates.get(realpathSync(page.inputPath)) : undefined);
  });
}

function* datesBelow(folder) {
  const repo = openRepository(folder);
  try {
    if (repo.head().id === undefined) return;
    const files = [];
    for (const { type, path } of repo.walkTree('HEAD', { prefix: folder })) {
      const absolute = join(repo.workTree, path);
      if (type === 'blob') files.push(absolute);
      else if (type === 'commit' && existsSync(join(absolute, '.git'))) yield* datesBelow(absolute);
    }

    const created = repo.created('HEAD', files, { follow: true });
    const dateOf = (commit) => commit && new Date(commit.author.time * 1000);
    for (const [file, updated] of repo.lastModified('HEAD', files)) {
      // In a shallow clone, the true dates may be older.
      const uncertain = updated.uncertain || created.get(file)?.uncertain === true;
      yield [file, { created: dateOf(created.get(file)), updated: dateOf(updated), uncertain }];
    }
  } finally {
    repo.close();
  }
}
