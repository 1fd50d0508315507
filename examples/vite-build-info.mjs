// A Vite plugin that tells an app what it was built from, with no need for git on the build machine.
//
//   export default { plugins: [buildInfo()] };      in vite.config.js
//   import info from 'virtual:build-info';          in the app
import { openRepository } from 'packlens';

const NAME = 'virtual:build-info';

export default function buildInfo() {
  let root;
  return {
    name: 'build-info',
    configResolved: (config) => void (root = config.root),
    resolveId: (id) => (id === NAME ? `\0${NAME}` : undefined),
    load: (id) => (id === `\0${NAME}` ? `export default ${JSON.stringify(readInfo(root))};` : undefined),
  };
}

function readInfo(folder) {
  const repo = openRepository(folder, { env: process.env });
  try {
    const { id, committer } = repo.readCommit('HEAD');
    const origin = repo.remotes().find(({ name }) => name === 'origin');
    return {
      commit: id,
      // CI systems often check out a commit and no branch.
      branch: repo.head().ref?.replace('refs/heads/', ''),
      version: repo.describe(id, { tags: true, always: true }).text,
      // They also put tokens in URLs, which must not reach the bundle.
      remote: origin?.url?.replace(/^(https?:\/\/)[^/]*@/, '$1'),
      date: new Date(committer.time * 1000).toISOString(),
    };
  } finally {
    repo.close();
  }
}
