// Tasks that read all of a store or a pack.
import { load, loadDigests, openRepository, timed } from './task.mjs';

export async function scan(job) {
  const digests = job.proving && new (await loadDigests()).ObjectDigests({ ordered: false });
  load('packlens');
  let objects = 0;
  let bytes = 0;
  const { seconds } = await timed(() => {
    for (const object of openRepository(job).objects.scan({ borrow: job.borrow })) {
      objects++;
      bytes += object.data.length;
      if (digests) digests.add(object.id, object.type, object.data);
    }
  });
  return digests ? { digests: digests.result() } : { seconds, objects, bytes };
}

export function floor({ bundle, objectsDir, threads }) {
  const { inflateEveryEntry } = load(bundle);
  return timed(() => inflateEveryEntry(objectsDir, threads));
}

/** An id is a hash of its object, so equal ids prove equal bytes. */
export async function openPack({ pack, hashAlgorithm, proving }) {
  const packlens = load('packlens');
  const open = () => packlens.openPack(pack, { hashAlgorithm });
  if (!proving) return timed(open);
  const ids = Array.from(open().scan({ borrow: true }), (object) => object.id);
  return { digests: (await loadDigests()).digestOfLines(ids, { ordered: false }) };
}
