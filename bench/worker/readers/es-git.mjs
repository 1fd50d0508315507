// libgit2, through es-git. It gives bytes for blobs only; it reads and parses the other types.
import { load } from '../task.mjs';

const { openRepository } = load('es-git');

export async function open({ gitDir }) {
  const repository = await openRepository(gitDir);

  function readOne(id, visit) {
    const object = repository.getObject(id);
    const type = object.type().toLowerCase();
    visit(id, type, type === 'blob' ? object.peelToBlob().content() : undefined);
  }

  return {
    readAll(ids, visit) {
      for (const id of ids) readOne(id, visit);
    },
    walk(commit, visit) {
      const tree = repository.getCommit(commit).tree();
      tree.walk('PreOrder', (entry) => {
        if (entry.type() === 'Blob') readOne(entry.id(), visit);
        return 0;
      });
    },
  };
}
