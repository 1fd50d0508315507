import { expect, test } from 'vitest';
import { git, gitIsAtLeast } from '../support/git';
import { expectLikeGit, open } from './oracle';
import { sampleRepository } from './sample';

const { dir, first, second, side, merge } = sampleRepository();

test('@{upstream} follows the fetch refspec, or names a local branch', () => {
  const names = ['@{u}', 'HEAD@{Upstream}', '@@{u}', 'side@{u}', 'other@{u}', '@{u}~1', 'other@{u}@{0}'];
  expect(expectLikeGit(dir, names).slice(0, 6)).toEqual([merge, merge, merge, first, side, second]);
});

test('a branch that tracks nothing is fatal', () => {
  const config = { 'branch.both.remote': 'nowhere', 'branch.both.merge': 'refs/heads/x' };
  expect(expectLikeGit(dir, ['orphan@{u}', 'absent@{u}', 'both@{u}'], { config })).toEqual([
    "fatal: no upstream configured for branch 'orphan'",
    "fatal: no such branch: 'absent'",
    "fatal: upstream branch 'refs/heads/x' not stored as a remote-tracking branch",
  ]);
});

test.each([
  [{}, first],
  [{ 'push.default': 'nothing' }, /^fatal: push has no destination/],
  [{ 'remote.pushDefault': 'fork' }, /^fatal: cannot resolve 'simple' push/],
  [{ 'remote.pushDefault': 'fork', 'push.default': 'current' }, second],
  [{ 'remote.pushDefault': 'fork', 'push.default': 'upstream' }, first],
  [{ 'remote.pushDefault': 'origin', 'branch.side.pushRemote': 'fork', 'push.default': 'matching' }, second],
  [{ 'remote.pushDefault': 'fork', 'remote.fork.mirror': 'true' }, second],
  ...(gitIsAtLeast(2, 55) ? [[{ 'remote.pushDefault': '' }, /^fatal: .* no remote for pushing/]] : []),
  [{ 'remote.origin.push': 'refs/heads/side:refs/heads/main' }, merge],
  [{ 'remote.origin.push': 'refs/heads/s*e:refs/heads/*' }, /missing/],
  [{ 'remote.origin.push': 'refs/heads/*:refs/for/*' }, /^fatal: push destination 'refs\/for\/side'/],
  [{ 'remote.origin.push': ':' }, /^fatal: push refspecs for 'origin' do not include/],
  [{ 'remote.origin.push': 'refs/heads/*:x' }, /^fatal: invalid refspec/],
  [{ 'remote.origin.fetch': '^refs/heads/side' }, first],
])('@{push} with %j', (config, answer) => {
  expect(expectLikeGit(dir, ['side@{push}'], { config })[0]).toMatch(answer);
});

test('a push to a URL is tracked by the one remote that pushes there', () => {
  const config = {
    'branch.side.pushRemote': 'up:fork',
    'url.../.insteadOf': 'up:',
    'push.default': 'current',
  };
  expect(open(dir, { config }).names.resolve('side@{push}')).toBe(second);
  if (gitIsAtLeast(2, 55)) expectLikeGit(dir, ['side@{push}'], { config });
});

test('a detached HEAD tracks nothing', () => {
  git(dir, ['update-ref', '--no-deref', 'HEAD', first]);
  expect(expectLikeGit(dir, ['@{u}', '@{push}'])).toEqual(
    Array(2).fill('fatal: HEAD does not point to a branch'),
  );
});
