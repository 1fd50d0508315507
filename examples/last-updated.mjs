// Prints the day on which each page of a folder last changed, as a documentation site shows it.
//
//   node examples/last-updated.mjs <repository> [folder]
import { openRepository } from 'packlens';

const [path = '.', folder = 'docs'] = process.argv.slice(2);

const repo = openRepository(path);
const entries = [...repo.walkTree('HEAD', { prefix: folder })];
const pages = entries.filter((entry) => entry.type === 'blob').map((entry) => entry.rawPath ?? entry.path);

for (const [page, commit] of repo.lastModified('HEAD', pages)) {
  const day = new Date(commit.committer.time * 1000).toISOString().slice(0, 10);
  console.log(`${day} ${page}${commit.uncertain ? ' (or earlier: the clone is shallow)' : ''}`);
}
repo.close();
