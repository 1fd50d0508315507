// libgit2, through es-git. It gives bytes for blobs only; it reads and parses the other types.
import type * as EsGit from 'es-git';
import { load } from '../task';
import type { Library, Reader, Visit } from './reader';

export const esGit: Library = ({ gitDir }) => {
  const { openRepository } = load<typeof EsGit>('es-git');
  return async () => readerOf(await openRepository(gitDir));
};

function readerOf(repository: EsGit.Repository): Reader {
  function readOne(id: string, visit: Visit): void {
    const object = repository.getObject(id);
    const type = String(object.type()).toLowerCase();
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
