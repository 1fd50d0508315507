// Reading while git rewrites the files, round after round.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { openRepository } from '../../src/index';
import { commitFiles, git, GIT, gitEnv } from '../support/git';
import {
  collect,
  expectEachOnce,
  expectObject,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
} from '../support/history';
import { objectId } from '../support/pack-writer';
import { shuffled } from '../support/random';

const CHURN = `
  for round in $(seq 20); do
    echo $round >file; "$0" add file; "$0" commit -qm "round $round"
    "$0" -c fetch.unpackLimit=1 fetch -q "$1" +r$round:fetched
    "$0" multi-pack-index write
    "$0" repack -dq --geometric=2 --write-midx
    "$0" pack-refs --all
    "$0" gc -q --prune=now
  done`;

test('no read misses or errs through commit, fetch, gc, geometric repack, multi-pack-index and pack-refs', async () => {
  const remote = packedRepository({ seed: 9, commits: 42, lines: 10 });
  for (let round = 1; round <= 20; round++) git(remote, ['branch', `r${round}`, `b9~${40 - 2 * round}`]);
  const dir = packedRepository({ commits: 15, lines: 20 });
  commitFiles(dir, { loose: 'loose at first' });
  const expected = objectsByGit(dir);
  const ids = [...expected.keys()];
  const lasting = openRepository(dir, { cacheBytes: 0 });
  onTestFinished(() => lasting.close());

  const churn = spawn('sh', ['-ec', CHURN, GIT, remote], { cwd: dir, env: gitEnv, stdio: 'inherit' });
  const ended = once(churn, 'exit');
  const heads = new Set();
  for (let round = 0; churn.exitCode === null; round++) {
    // A new store has opened no pack yet, so it meets files that vanish; the lasting one, stale listings.
    const fresh = openForTest(objectsOf(dir), { cacheBytes: 0 });
    await new Promise((resolve) => setTimeout(resolve, round % 7));
    for (const store of [fresh, lasting.objects]) {
      const some = shuffled(ids, round).slice(0, 40);
      for (const id of some.slice(0, 10))
        expectObject(round % 2 ? store.read(id) : await store.readAsync(id), expected.get(id));
      for (const object of store.readMany(some)) expectObject(object, expected.get(object.id));
      const scanned = round % 2 ? [...store.scan()] : await collect(store.scan());
      expectEachOnce(
        scanned.filter(({ id }) => expected.has(id)),
        expected,
      );
    }
    const head = lasting.resolve('HEAD');
    expect(objectId('commit', fresh.read(head).data)).toBe(head);
    heads.add(head);
    fresh.close();
  }
  expect(await ended).toEqual([0, null]);
  expect(heads.size).toBeGreaterThan(1);
});
