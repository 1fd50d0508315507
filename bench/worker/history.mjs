// Tasks that walk commits.
import { readFileSync } from 'node:fs';
import { load, loadDigests, openRepository, timed } from './task.mjs';

load('packlens');

export async function log(job) {
  const ids = [];
  const sample = await timed(() => {
    for (const commit of openRepository(job).log(job.head, { summary: job.summary })) ids.push(commit.id);
  });
  return job.proving ? { digests: (await loadDigests()).digestOfLines(ids, { ordered: true }) } : sample;
}

/** Answers all `paths`, and proves the answers for those in `probes`. */
export async function lastModified(job) {
  const { paths, probes } = JSON.parse(readFileSync(job.input, 'utf8'));
  let answers;
  const sample = await timed(() => (answers = openRepository(job).lastModified(job.head, paths)));
  if (!job.proving) return sample;
  const ids = probes.map((path) => answers.get(path).id);
  return { digests: (await loadDigests()).digestOfLines(ids, { ordered: true }) };
}
