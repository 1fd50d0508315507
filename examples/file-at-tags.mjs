// Prints the first line of a file as it was at each tag.
//
//   node examples/file-at-tags.mjs <repository> [file]
import { openRepository } from 'packlens';

const [path = '.', file = 'README.md'] = process.argv.slice(2);

const repo = openRepository(path);
for (const { name, id } of repo.refs('refs/tags/')) {
  let line;
  try {
    [line] = repo.readFile(id, file).toString().split('\n', 1);
  } catch (error) {
    // The file may be absent at a tag, and a tag may name a blob. An object that is missing, as in a
    // partial clone, is another matter: that error has an id.
    const isAbsent = error.code === 'WRONG_TYPE' || (error.code === 'NOT_FOUND' && error.id === undefined);
    if (!isAbsent) throw error;
    line = '(no such file)';
  }
  console.log(`${name.slice('refs/tags/'.length)}: ${line}`);
}
repo.close();
