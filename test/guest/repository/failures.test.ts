// A failure that passes is neither remembered nor taken for emptiness.
import { chmodSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, initRepository } from '../../support/git';
import { resultOf } from '../../support/node';
import { bytes, openForTest, thrownBy, writeObject } from '../../support/odd-objects';

const CALLS = {
  head: (repo) => repo.head(),
  isShallow: (repo) => repo.isShallow(),
  config: (repo) => repo.config.get('core.bare'),
  remotes: (repo) => repo.remotes(),
  refs: (repo) => repo.refs(),
  resolve: (repo) => repo.resolve('HEAD'),
  shortId: (repo) => repo.shortId('HEAD'),
  readFile: (repo) => repo.readFile('HEAD', 'file'),
  walkTree: (repo) => [...repo.walkTree('HEAD')],
  log: (repo) => [...repo.log()],
  lastModified: (repo) => repo.lastModified('HEAD', ['file']),
};

describe('a repository that is moved', () => {
  // It lies inside another, which must not stand in for it.
  function nested() {
    const dir = join(initRepository(), 'inner');
    renameSync(initRepository(), dir);
    commitFiles(dir, { file: 'text' });
    return dir;
  }
  const linked = (dir) => {
    git(dir, ['worktree', 'add', '-q', '../linked']);
    return join(dir, '../linked');
  };

  test.each([
    ['its folder', (dir) => [dir, dir]],
    ['its git directory', (dir) => [dir, join(dir, '.git')]],
    ['its folder, and it has no config', (dir) => (rmSync(join(dir, '.git/config')), [dir, dir])],
    ['a linked worktree', (dir) => Array(2).fill(linked(dir))],
    ["a linked worktree's git directory", (dir) => [linked(dir), join(dir, '.git/worktrees/linked')]],
    ["a linked worktree's repository", (dir) => [linked(dir), dir]],
  ])('is an error for every call, until it is back: %s', async (_, prepare) => {
    const [opened, moved] = prepare(nested());
    await sleep(60);
    const repo = openForTest(opened);
    const answers = () => Object.values(CALLS).map((call) => call(repo));
    const before = answers();
    renameSync(moved, `${moved}-moved`);
    for (const [name, call] of Object.entries(CALLS)) {
      expect(
        thrownBy(() => call(repo)),
        name,
      ).toMatchObject({
        code: 'NOT_A_REPOSITORY',
        message: expect.stringMatching(/was moved or removed|does not point to a valid repository/),
      });
    }
    renameSync(`${moved}-moved`, moved);
    expect(answers()).toEqual(before);
  });

  test('is an error when only its refs are gone', () => {
    const dir = nested();
    const repo = openForTest(dir);
    rmSync(join(dir, '.git/refs'), { recursive: true });
    for (const call of [CALLS.refs, CALLS.head])
      expect(thrownBy(() => call(repo)).code).toBe('NOT_A_REPOSITORY');
  });

  test('is an error when one with another kind of id takes its place', () => {
    const dir = nested();
    const repo = openForTest(dir);
    rmSync(dir, { recursive: true });
    renameSync(initRepository('--object-format=sha256'), dir);
    expect(thrownBy(() => repo.refs()).message).toMatch(/another kind of id/);
  });
});

describe('a file that cannot be read for a while', () => {
  const dir = initRepository();
  const ids = ['1', '2', '3', '4'].map((file) => commitFiles(dir, { file }));
  git(dir, ['tag', 'packed']);
  git(dir, ['pack-refs', '--all']);
  git(dir, ['branch', 'loose']);
  git(dir, ['replace', git(dir, ['rev-parse', 'HEAD:file']), git(dir, ['rev-parse', 'HEAD~1:file'])]);
  git(dir, ['config', 'include.path', 'included']);
  writeFileSync(join(dir, '.git/included'), '[a]\nb = c\n');
  writeFileSync(join(dir, '.git/shallow'), `${ids[0]}\n`);
  writeFileSync(join(dir, '.git/info/grafts'), `${ids[3]} ${ids[1]}\n`);
  const person = 'a <a@example.com> 1 +0000';
  const korean = writeObject(
    dir,
    'commit',
    bytes(
      `tree ${git(dir, ['write-tree'])}\nauthor ${person}\ncommitter ${person}\nencoding cp949\n\n\x8c\x63`,
    ),
  );

  // For each file, a call that needs it.
  const NEEDS = {
    config: `repo.config.get('core.bare')`,
    included: `repo.config.get('a.b')`,
    HEAD: `repo.head()`,
    'packed-refs': `repo.resolve('packed')`,
    'refs/heads/loose': `repo.refs()`,
    'refs/heads': `repo.refs()`,
    'refs/replace': `repo.readFile('HEAD', 'file').toString()`,
    'logs/HEAD': `repo.resolve('HEAD@{1}')`,
    shallow: `repo.isShallow()`,
    'info/grafts': `repo.resolve('HEAD~1')`,
    index: `repo.resolve(':file')`,
  };
  const program = (spoil, mend) => `
    const results = [];
    for (const [file, ask] of [${Object.entries(NEEDS).map(([file, call]) => `['${file}', (repo) => ${call}]`)}]) {
      const path = input.dir + '/.git/' + file;
      const expected = JSON.stringify(ask(openRepository(input.dir)));
      const repo = openRepository(input.dir);
      const { mode } = fs.statSync(path);
      ${spoil}
      let error;
      try { ask(repo); } catch (thrown) { error = thrown; }
      ${mend}
      results.push([file, error?.code, error?.cause?.code, JSON.stringify(ask(repo)) === expected]);
    }
    return results;`;
  const USE_UP = 'const free = useUpDescriptors();';
  const FREE = 'free();';
  const limits = 'ulimit -n 128';

  test('for want of descriptors is an IO error, and then gives the answer', () => {
    const results = resultOf(program(`fs.chmodSync(path, mode); ${USE_UP}`, FREE), { dir }, { limits });
    expect(results).toEqual(Object.keys(NEEDS).map((file) => [file, 'IO', 'EMFILE', true]));
  });

  test('for want of permission is an IO error, and then gives the answer', () => {
    // The superuser may read anything, so it asks as another.
    const become = (user) => `if (process.getuid() === 0) process.seteuid(${user});`;
    for (const folder of [dir, dirname(dir)]) chmodSync(folder, 0o755);
    const results = resultOf(
      program(`fs.chmodSync(path, 0); ${become(65534)}`, `${become(0)} fs.chmodSync(path, mode);`),
      { dir },
    );
    expect(results).toEqual(Object.keys(NEEDS).map((file) => [file, 'IO', 'EACCES', true]));
  });

  test("does not spoil an encoding's tables for good", () => {
    const body = `
      const repo = openRepository(input.dir, { replaceRefs: false });
      for (let i = 0; i < 3; i++) repo.readCommit(input.plain), repo.objects.read(input.korean);
      ${USE_UP}
      let code;
      try { repo.readCommit(input.korean); } catch (error) { code = error.code; }
      ${FREE}
      return [code, repo.readCommit(input.korean).message];`;
    const packed = initRepository('--bare');
    git(dir, ['pack-objects', '-q', join(packed, 'objects/pack/pack')], { input: `${korean}\n${ids[0]}\n` });
    expect(resultOf(body, { dir: packed, korean, plain: ids[0] }, { limits })).toEqual(['IO', '똠']);
  });
});
