import { readFileSync } from 'node:fs';
import { load, loadDigests, openRepository, timed } from './task.mjs';

/** Makes each pair's delta once. The proof digests what those deltas give when applied. */
export async function createDelta(job) {
  const packlens = load('packlens');
  const store = openRepository(job).objects;
  const pairs = JSON.parse(readFileSync(job.input, 'utf8')).map(({ base, target }) => ({
    id: target,
    base: store.read(base).data,
    target: store.read(target).data,
  }));

  let deltas;
  const { seconds } = await timed(() => {
    deltas = pairs.map(({ base, target }) => packlens.createDelta(base, target));
  });
  if (job.proving) {
    const digests = new (await loadDigests()).ObjectDigests({ ordered: true });
    pairs.forEach(({ id, base }, index) => digests.add(id, 'blob', packlens.applyDelta(base, deltas[index])));
    return { digests: digests.result() };
  }
  const total = (buffers) => buffers.reduce((sum, buffer) => sum + buffer.length, 0);
  return { seconds, targetBytes: total(pairs.map((pair) => pair.target)), deltaBytes: total(deltas) };
}
