// Tasks that read objects one by one or in lists. Loading a library is not timed; opening the repository is.
import { objectDigests } from '../harness/digest';
import { child } from './readers/child';
import { esGit } from './readers/es-git';
import { isomorphicGit } from './readers/isomorphic-git';
import { packlens } from './readers/packlens';
import type { Reader, ReaderJob, Visit } from './readers/reader';
import { type Job, loadPacklens, type Opening, openRepository, type Outcome, readLines, timed } from './task';

const READERS = { child, 'es-git': esGit, 'isomorphic-git': isomorphicGit, packlens };

/** `input` is a file of ids. */
export type Reading = ReaderJob & { reader: keyof typeof READERS; input: string };

const ignore: Visit = () => {};

/** Times `work`, or digests what it visits. */
async function timeOrProve(job: Job, ordered: boolean, work: (visit: Visit) => unknown): Outcome {
  if (!job.proving) return timed(() => work(ignore));
  const digests = await objectDigests({ ordered, withBlobs: true });
  await work(digests.add);
  return { digests: digests.result() };
}

async function withReader(
  job: Reading,
  ordered: boolean,
  work: (reader: Reader, visit: Visit) => unknown,
): Outcome {
  const open = READERS[job.reader](job);
  let reader: Reader | undefined;
  const outcome = await timeOrProve(job, ordered, async (visit) => work((reader = await open()), visit));
  await reader?.finish?.();
  return outcome;
}

export function reads(job: Reading): Outcome {
  const ids = readLines(job.input);
  return withReader(job, true, (reader, visit) => reader.readAll(ids, visit));
}

export function walkTree(job: Reading): Outcome {
  return withReader(job, false, (reader, visit) => reader.walk?.(job.head, visit));
}

/** Reads the ids once to fill the library's caches, and then measures further passes. */
export async function warmReads(job: Reading & { milliseconds?: number }): Outcome {
  const ids = readLines(job.input);
  let seconds = NaN;
  const outcome = await withReader(job, true, async (reader, visit) => {
    await reader.readAll(ids, ignore);
    if (job.proving) return reader.readAll(ids, visit);
    const { Bench } = await import('tinybench');
    const bench = new Bench({ time: job.milliseconds, iterations: 3, warmup: false, throws: true });
    const [{ result }] = await bench
      .add('pass', async () => reader.readAll(ids, ignore), { async: true })
      .run();
    if (result.state === 'completed') seconds = result.latency.p50 / 1000;
  });
  return job.proving ? outcome : { seconds };
}

/** Reads the ids in lists of `length`, each by a `readMany` of its own. */
export function shortLists(job: Job & Opening & { input: string; length: number; awaits: boolean }): Outcome {
  const ids = readLines(job.input);
  loadPacklens(job);
  return timeOrProve(job, true, async (visit) => {
    const store = openRepository(job).objects;
    for (let first = 0; first < ids.length; first += job.length) {
      const list = store.readMany(ids.slice(first, first + job.length));
      if (job.awaits) for await (const { id, type, data } of list) visit(id, type, data);
      else for (const { id, type, data } of list) visit(id, type, data);
    }
  });
}

/** `input` has an id, a space and a path on each line. The id only labels the file for the digest. */
export function readFiles(job: Job & Opening & { input: string; revision: string }): Outcome {
  const files = readLines(job.input).map((line) => line.split(/ (.*)/s));
  loadPacklens(job);
  return timeOrProve(job, true, (visit) => {
    const repository = openRepository(job);
    for (const [id, path] of files) visit(id, 'blob', repository.readFile(job.revision, path));
  });
}
