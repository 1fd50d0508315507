import type * as IsomorphicGit from 'isomorphic-git';
import { load } from '../task';
import type { Library, Reader, Visit } from './reader';

export const isomorphicGit: Library = ({ commonDir }) => {
  const git = load<typeof IsomorphicGit>('isomorphic-git');
  return () => readerOf(git, commonDir);
};

function readerOf(git: typeof IsomorphicGit, gitdir: string): Reader {
  // Without one cache for all calls, it would load the whole pack for each.
  const shared = { fs: process.getBuiltinModule('node:fs'), gitdir, cache: {} };

  async function readOne(oid: string, visit: Visit): Promise<void> {
    const { type, object } = await git.readObject({ ...shared, oid, format: 'content' });
    visit(oid, type, object as Uint8Array);
  }

  return {
    async readAll(ids, visit) {
      for (const id of ids) await readOne(id, visit);
    },
    // By readTree, since its `walk` would look each path up again from the root.
    async walk(commit, visit) {
      const pending = [commit];
      for (let folder; (folder = pending.pop());) {
        for (const { oid, type } of (await git.readTree({ ...shared, oid: folder })).tree) {
          if (type === 'tree') pending.push(oid);
          else if (type === 'blob') await readOne(oid, visit);
        }
      }
    },
  };
}
