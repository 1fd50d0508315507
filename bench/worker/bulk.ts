// Tasks that read all of a store or a pack.
import type { HashAlgorithm } from '../../src/index';
import { digestOfLines, objectDigests } from '../harness/digest';
import type * as Floor from './floor';
import { type Job, load, loadPacklens, type Opening, openRepository, type Outcome, timed } from './task';

export interface Scanning {
  borrow?: boolean;
  /** Reads so many shards in turn, each from a store of its own, as separate workers would. */
  shards?: number;
  byDeltaTree?: boolean;
}

export async function scan(job: Job & Opening & Scanning): Outcome {
  const digests = job.proving ? await objectDigests({ ordered: false }) : undefined;
  const { borrow, shards: count = 1 } = job;
  loadPacklens(job);
  let objects = 0;
  let bytes = 0;
  const sample = await timed(() => {
    for (let index = 0; index < count; index++) {
      const store = openRepository(job).objects;
      const shard =
        count > 1 ? { index, count, packs: job.byDeltaTree ? store.packSet() : undefined } : undefined;
      for (const object of store.scan({ borrow, shard })) {
        objects++;
        bytes += object.data.length;
        digests?.add(object.id, object.type, object.data);
      }
      if (shard) store.close();
    }
  });
  return digests ? { digests: digests.result() } : { ...sample, objects, bytes };
}

/** `bundle` is floor.ts as built. It holds a copy of the store, which no other task should have to load. */
export function floor(job: Job & { bundle: string; objectsDir: string; threads: number }): Outcome {
  const { inflateEveryEntry } = load<typeof Floor>(job.bundle);
  return timed(() => inflateEveryEntry(job.objectsDir, job.threads));
}

/** An id is a hash of its object, so equal ids prove equal bytes. */
export async function openPack(job: Job & { pack: string; hashAlgorithm: HashAlgorithm }): Outcome {
  const packlens = loadPacklens(job);
  const open = () => packlens.openPack(job.pack, { hashAlgorithm: job.hashAlgorithm });
  if (!job.proving) return timed(open);
  const ids = Array.from(open().scan({ borrow: true }), (object) => object.id);
  return { digests: await digestOfLines(ids, { ordered: false }) };
}
