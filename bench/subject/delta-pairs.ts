// Pairs of successive versions of files, each with the size of git's own delta for it.
//
// git has no command that prints a delta. But fast-import stores each blob as a delta against the one
// before it, by the same code as pack-objects, so a stream of base, target, base, target yields them.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { sample } from './random';
import type { Subject } from './subject';

const COMMITS_SEARCHED = 10_000;
const MAX_BYTES = 256 * 2 ** 20;

/** Two ids. */
export interface Pair {
  base: string;
  target: string;
}

/** Up to `count` pairs. `gitSize` is in bytes. */
export async function findDeltaPairs(
  subject: Subject,
  count: number,
): Promise<(Pair & { gitSize: number })[]> {
  const pairs = choosePairs(subject, count);
  if (pairs.length === 0) return [];
  const path = subject.bareGit.init(subject.hashAlgorithm);
  const git = subject.bareGit.at(path);
  await git.fastImport(blobStream(subject, pairs), '--depth=8191');

  const folder = join(path, 'objects/pack');
  const [index] = readdirSync(folder).filter((name) => name.endsWith('.idx'));
  const deltas = new Map<string, number>();
  for (const line of git.lines(['verify-pack', '-v', join(folder, index)])) {
    const [id, , size, , , , base] = line.split(/ +/);
    deltas.set(`${base} ${id}`, Number(size));
  }
  // git stores a target whole if its delta would be no smaller. Such a pair has nothing to compare with.
  return pairs.flatMap(({ base, target }) => {
    const gitSize = deltas.get(`${base} ${target}`);
    return gitSize === undefined ? [] : [{ base, target, gitSize }];
  });
}

function choosePairs({ git, head }: Subject, count: number): Pair[] {
  const log = ['log', '--raw', '--no-abbrev', '--no-renames', '--format=', `-${COMMITS_SEARCHED}`, head];
  const changes = git
    .lines(log)
    .flatMap((line) => /^:100\d+ 100\d+ (\w+) (\w+) M/.exec(line)?.slice(1).join() ?? []);
  // fast-import skips a blob that it has seen, so no blob may come twice.
  const seen = new Set<string>();
  const pairs: Pair[] = [];
  for (const [base, target] of sample(changes, Infinity).map((change) => change.split(','))) {
    if (pairs.length === count) break;
    if (base === target || seen.has(base) || seen.has(target)) continue;
    seen.add(base).add(target);
    pairs.push({ base, target });
  }
  const sizes = git.lines(['cat-file', '--batch-check=%(objectsize)'], { input: idsOf(pairs) }).map(Number);
  let total = 0;
  return pairs
    .map((pair, index) => ({ ...pair, bytes: sizes[2 * index] + sizes[2 * index + 1] }))
    .filter(({ bytes }) => bytes < MAX_BYTES && (total += bytes) < MAX_BYTES);
}

const idsOf = (pairs: Pair[]): string => pairs.map(({ base, target }) => `${base}\n${target}\n`).join('');

/** This format makes cat-file print fast-import's own language. */
function* blobStream({ git }: Subject, pairs: Pair[]): Iterable<Buffer> {
  const stream = git.text(['cat-file', '--batch=blob\ndata %(objectsize)'], { input: idsOf(pairs) });
  yield Buffer.from(`${stream}\n`, 'latin1');
}
