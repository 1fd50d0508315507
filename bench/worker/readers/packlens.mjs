import { load, openRepository } from '../task.mjs';

load('packlens');

export function open(job) {
  const repository = openRepository(job);
  const store = repository.objects;

  function readOne(id, visit) {
    const { type, data } = store.read(id);
    visit(id, type, data);
  }

  return {
    readAll(ids, visit) {
      if (job.many) for (const { id, type, data } of store.readMany(ids)) visit(id, type, data);
      else for (const id of ids) readOne(id, visit);
    },
    walk(commit, visit) {
      for (const { id, type } of repository.walkTree(commit)) if (type === 'blob') readOne(id, visit);
    },
  };
}
