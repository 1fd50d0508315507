// Where a repository is, what is checked out, and what its objects are called for short.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, gitEnv, initRepository, scratchDir, tryGit } from '../support/git';
import { openForTest, thrownBy } from '../support/odd-objects';
import { lines } from '../support/tangled-history';

const origin = initRepository();
const ids = ['1', '2'].map((text) => commitFiles(origin, { 'docs/a': text }));

/** Runs git in a new folder. */
function made(...args) {
  const dir = scratchDir();
  git(dir, args);
  return dir;
}
const cloned = (...args) => made('clone', '-q', ...args, `file://${origin}`, '.');
const after = (dir, ...args) => (git(dir, args), dir);

test.each([
  ['a subfolder', () => join(origin, 'docs')],
  ['a git directory', () => join(origin, '.git')],
  ['a bare clone', () => cloned('--bare')],
  ['a shallow clone', () => cloned('--depth=1')],
  ['a separate git directory', () => cloned(`--separate-git-dir=${scratchDir()}/git`)],
  ['a linked worktree', () => join(after(cloned(), 'worktree', 'add', '-q', 'é'), 'é')],
  [
    'a submodule',
    () =>
      join(
        after(initRepository(), '-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', origin, 'sub'),
        'sub',
      ),
  ],
  ['a detached HEAD', () => after(cloned(), 'checkout', '-q', 'HEAD~1')],
  ['a branch with no commits', () => initRepository()],
  [
    'HEAD by way of a symbolic ref',
    () => after(cloned(), 'symbolic-ref', 'HEAD', 'refs/remotes/origin/HEAD'),
  ],
  ['an empty shallow file', (dir = cloned()) => (writeFileSync(join(dir, '.git/shallow'), ''), dir)],
  ['a link', (link = join(scratchDir(), 'link')) => (symlinkSync(origin, link), link)],
  [
    'variables',
    () => join(origin, 'docs'),
    { GIT_DIR: '../.git', GIT_WORK_TREE: '.', GIT_COMMON_DIR: `${origin}/docs/../.git` },
  ],
])('%s is described as by git', (_, make, env = {}) => {
  const dir = make();
  const ask = (...args) => tryGit(dir, args, { env }).stdout.toString().trim() || undefined;
  const repo = openForTest(dir, { env: { ...gitEnv, ...env } });
  expect([repo.workTree, repo.gitDir, repo.commonDir, String(repo.isShallow())]).toEqual(
    ['--show-toplevel', '--git-dir', '--git-common-dir', '--is-shallow-repository'].map((flag) =>
      ask('rev-parse', '--path-format=absolute', flag),
    ),
  );
  expect(repo.head()).toStrictEqual({
    ref: ask('symbolic-ref', '-q', 'HEAD'),
    id: ask('rev-parse', '-q', '--verify', 'HEAD'),
  });
});

test('a broken branch is not taken for one with no commits', () => {
  const dir = cloned();
  writeFileSync(join(dir, '.git/refs/heads/main'), 'junk');
  expect(thrownBy(() => openForTest(dir).head())).toMatchObject({
    code: 'CORRUPT',
    message: expect.stringContaining('refs/heads/main'),
  });
});

describe('shortId', () => {
  const dir = cloned();
  const addBlobs = (from, count) => {
    const input = Array.from({ length: count }, (_, i) => `blob\ndata <<END\n${from + i}\nEND\n`).join('');
    git(dir, ['fast-import', '--quiet'], { input });
  };

  test('grows with the repository under an open handle, and until it is unique', () => {
    const repo = openForTest(dir);
    expect(repo.shortId('HEAD')).toBe(ids[1].slice(0, 7));
    addBlobs(0, 17_000);
    expect(repo.shortId('HEAD')).toBe(git(dir, ['rev-parse', '--short', 'HEAD']));
    expect(repo.shortId('HEAD')).toHaveLength(8);

    const some = lines(git(dir, ['cat-file', '--batch-all-objects', '--batch-check']))
      .slice(0, 300)
      .filter((line) => line.includes('blob'))
      .map((line) => line.slice(0, 40));
    const tree = git(dir, ['mktree'], {
      input: some.map((id, i) => `100644 blob ${id}\t${1000 + i}\n`).join(''),
    });
    const expected = lines(git(dir, ['ls-tree', '--abbrev=4', '--object-only', tree]));
    expect(some.map((id) => repo.shortId(id, { length: 4 }))).toEqual(expected);
    expect(expected.some((id) => id.length > 5)).toBe(true);
  });

  test.each([0, 3, 12, 40, 99])('takes a length of %i as git does, for a missing object too', (length) => {
    for (const name of ['HEAD', `${ids[1].slice(0, 20)}${'0'.repeat(20)}`]) {
      expect(openForTest(dir).shortId(name, { length })).toBe(
        git(dir, ['rev-parse', `--short=${length}`, name]),
      );
    }
  });

  test.each(['5', 'no', 'AUTO'])('follows core.abbrev=%s', (value) => {
    git(dir, ['config', 'core.abbrev', value]);
    expect(openForTest(dir).shortId('HEAD')).toBe(git(dir, ['rev-parse', '--short', 'HEAD']));
  });

  test('refuses a length that makes no sense', () => {
    const repo = openForTest(after(cloned(), 'config', 'core.abbrev', '2'));
    expect(thrownBy(() => repo.shortId('HEAD')).message).toContain('abbrev length out of range: 2');
    expect(() => repo.shortId('HEAD', { length: '7' })).toThrow(TypeError);
  });
});
