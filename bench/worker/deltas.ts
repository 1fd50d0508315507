import { readFileSync } from 'node:fs';
import { objectDigests } from '../harness/digest';
import type { Pair } from '../subject/delta-pairs';
import { type Job, loadPacklens, type Opening, openRepository, type Outcome, timed } from './task';

/** Makes each pair's delta once. The proof digests what those deltas give when applied. */
export async function createDelta(job: Job & Opening & { input: string }): Outcome {
  const packlens = loadPacklens(job);
  const store = openRepository(job).objects;
  const pairs = (JSON.parse(readFileSync(job.input, 'utf8')) as Pair[]).map(({ base, target }) => ({
    id: target,
    base: store.read(base).data,
    target: store.read(target).data,
  }));

  let deltas: Buffer[] = [];
  const sample = await timed(() => {
    deltas = pairs.map(({ base, target }) => packlens.createDelta(base, target));
  });
  if (job.proving) {
    const digests = await objectDigests({ ordered: true });
    pairs.forEach(({ id, base }, index) => digests.add(id, 'blob', packlens.applyDelta(base, deltas[index])));
    return { digests: digests.result() };
  }
  const total = (buffers: Buffer[]): number => buffers.reduce((sum, buffer) => sum + buffer.length, 0);
  return { ...sample, targetBytes: total(pairs.map((pair) => pair.target)), deltaBytes: total(deltas) };
}
