import type { Repository } from '../../../src/index';
import { loadPacklens, openRepository } from '../task';
import type { Library, Reader, Visit } from './reader';

export const packlens: Library = (job) => {
  loadPacklens(job);
  return () => readerOf(openRepository(job), job.many);
};

function readerOf(repository: Repository, many = false): Reader {
  const store = repository.objects;

  function readOne(id: string, visit: Visit): void {
    const { type, data } = store.read(id);
    visit(id, type, data);
  }

  return {
    readAll(ids, visit) {
      if (many) for (const { id, type, data } of store.readMany(ids)) visit(id, type, data);
      else for (const id of ids) readOne(id, visit);
    },
    walk(commit, visit) {
      for (const { id, type } of repository.walkTree(commit)) if (type === 'blob') readOne(id, visit);
    },
  };
}
