// Generates one delta tree of large blobs, which together are far larger than a scan may hold.
import { progress } from '../harness/progress';
import type { Git } from './git';
import { seededRandom } from './random';

const EDIT_BYTES = 4096;

/** Returns the path of a new bare repository with `count` versions of a blob of `size` bytes. */
export async function generateLargeDeltas(git: Git, count: number, size: number): Promise<string> {
  progress(`generating ${count} versions of a large file`);
  const path = git.init();
  await git.at(path).fastImport(versions(count, size));
  // fast-import makes a chain. A shallow depth forces it to branch, so that several bases are needed at once.
  const ids = git.at(path).text(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  const packed = git.init();
  const options = ['-q', '--no-reuse-delta', '--delta-base-offset', '--window=3', '--depth=8', '--threads=1'];
  git.at(path).text(['pack-objects', ...options, `${packed}/objects/pack/pack`], { input: `${ids}\n` });
  return packed;
}

function* versions(count: number, size: number): Iterable<string | Buffer> {
  const random = seededRandom(3);
  const words = new Uint32Array(Math.ceil(size / 4)).map(() => random(2 ** 32));
  let blob = Buffer.from(words.buffer);
  for (let version = 0; version < count; version++) {
    // Each is shorter than the last, since pack-objects takes larger objects first.
    blob = Buffer.from(blob.subarray(1));
    const at = random(blob.length);
    blob.fill(version, at, Math.min(blob.length, at + EDIT_BYTES));
    yield `blob\ndata ${blob.length}\n`;
    yield blob;
  }
}
