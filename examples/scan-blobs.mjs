// Lists the blobs, in all of history, whose text matches a pattern, each with its first match, and the
// commit and path where it first appears.
//
//   node examples/scan-blobs.mjs <repository> <pattern>
import { openRepository } from 'packlens';

const [path, source] = process.argv.slice(2);
if (source === undefined) {
  console.error('usage: node scan-blobs.mjs <repository> <pattern>');
  process.exit(2);
}
const pattern = new RegExp(source);
const TOO_LARGE_FOR_TEXT = 256 << 20;

const repo = openRepository(path);
const matches = new Map();
// `borrow` saves a copy: each `data` is ours only until the next step.
for (const { id, size, data } of repo.objects.scan({ types: ['blob'], borrow: true })) {
  if (size >= TOO_LARGE_FOR_TEXT) {
    console.error(`${id} skipped: ${size} bytes`);
    continue;
  }
  const match = pattern.exec(data.toString());
  if (match) matches.set(id, JSON.stringify(match[0]));
}

// One walk serves all the blobs, so ask once, at the end.
const origins = repo.origins(matches.keys());
for (const [id, match] of matches) {
  const origin = origins.get(id);
  console.log(id, match, origin ? `${origin.commit} ${JSON.stringify(origin.path)}` : '(no ref leads to it)');
}
repo.close();
