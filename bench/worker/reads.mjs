// Tasks that several libraries run. Each has a module in readers/, whose `open(job)` gives
// `readAll(ids, visit)`, and perhaps `walk(commit, visit)` and `finish()`. Both loops call
// `visit(id, type, data)`. Loading the module is not timed; opening the repository is.
import { loadDigests, readLines, timed } from './task.mjs';

const ignore = () => {};

async function measure(job, ordered, work) {
  const digests = job.proving && new (await loadDigests()).ObjectDigests({ ordered, withBlobs: true });
  const { open } = await import(`./readers/${job.reader}.mjs`);
  let reader;
  const { seconds } = await timed(async () => {
    reader = await open(job);
    await work(reader, digests ? digests.add.bind(digests) : ignore);
  });
  return { reader, result: digests ? { digests: digests.result() } : { seconds } };
}

export async function reads(job) {
  const ids = readLines(job.input);
  const { reader, result } = await measure(job, true, (reader, visit) => reader.readAll(ids, visit));
  await reader.finish?.();
  return result;
}

export async function walkTree(job) {
  return (await measure(job, false, (reader, visit) => reader.walk(job.head, visit))).result;
}

/** Reads the ids once to fill the library's caches, and then measures further passes. */
export async function warmReads(job) {
  const ids = readLines(job.input);
  const { reader, result } = await measure(job, true, async (reader, visit) => {
    await reader.readAll(ids, ignore);
    if (job.proving) await reader.readAll(ids, visit);
  });
  if (!job.proving) {
    const { Bench } = await import('tinybench');
    const bench = new Bench({ time: job.milliseconds, iterations: 3, warmup: false, throws: true });
    const [task] = await bench.add('pass', async () => reader.readAll(ids, ignore), { async: true }).run();
    result.seconds = task.result.latency.p50 / 1000;
  }
  await reader.finish?.();
  return result;
}
