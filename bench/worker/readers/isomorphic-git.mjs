import fs from 'node:fs';
import { load } from '../task.mjs';

const git = load('isomorphic-git');

export function open({ commonDir }) {
  // Without one cache for all calls, it would load the whole pack for each.
  const shared = { fs, gitdir: commonDir, cache: {} };

  async function readOne(oid, visit) {
    const { type, object } = await git.readObject({ ...shared, oid, format: 'content' });
    visit(oid, type, object);
  }

  return {
    async readAll(ids, visit) {
      for (const id of ids) await readOne(id, visit);
    },
    // By readTree, since its `walk` would look each path up again from the root.
    async walk(commit, visit) {
      for (const pending = [commit]; pending.length > 0;) {
        for (const { oid, type } of (await git.readTree({ ...shared, oid: pending.pop() })).tree) {
          if (type === 'tree') pending.push(oid);
          else if (type === 'blob') await readOne(oid, visit);
        }
      }
    },
  };
}
