import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isValidRefName } from '../../../src/git-dir/refs/ref-name';
import { commitFiles, git, initRepository, run, scratchDir, tryGit } from '../../support/git';
import { gitLines, minimalGitDir, open, writeFiles } from '../../support/open-context';

function expectSameListing(dir, prefix = 'refs/') {
  const expected = gitLines(dir, ['for-each-ref', '--format=%(refname) %(objectname) %(symref)']);
  const listed = open(dir)
    .refs.list(prefix)
    .map(({ name, id, target }) => `${name} ${id} ${target ?? ''}`);
  expect(listed).toEqual(expected.filter((line) => line.startsWith(prefix)));
  return listed;
}

/** Returns the names that resolve. */
function expectSameIds(dir, names) {
  const input = Buffer.from(`${names.join('\n')}\n`, 'latin1');
  const answers = gitLines(dir, ['cat-file', '--batch-check=%(objectname)'], { input });
  const { refs } = open(dir);
  expect(names.map((name) => refs.resolve(name)?.id ?? `${name} missing`)).toEqual(answers);
  return names.filter((name) => refs.resolve(name));
}

function twoCommits(...args) {
  const dir = initRepository(...args);
  return { dir, first: commitFiles(dir, { file: '1' }), second: commitFiles(dir, { file: '2' }) };
}

describe.each(['sha1', 'sha256'])('with %s ids', (algorithm) => {
  test('loose refs hide packed ones, and all are listed in order', () => {
    const { dir, first, second } = twoCommits(`--object-format=${algorithm}`);
    const names = ['a-b', 'a/b', 'a.b', 'a0', 'caf\xc3\xa9', 'latin\xe9/x', 'Z'].map(
      (name) => `refs/heads/${name}`,
    );
    const update = (list, id) =>
      git(dir, ['update-ref', '--stdin'], {
        input: Buffer.from(list.map((name) => `update ${name} ${id}\n`).join(''), 'latin1'),
      });
    update(names, first);
    git(dir, ['tag', '-a', '-m', 'tag', 'v1']);
    git(dir, ['pack-refs', '--all']);
    update([...names.slice(3, 6), 'refs/heads/a/loose', 'refs/notes/x'], second);
    git(dir, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/a/b']);

    expect(expectSameListing(dir)).toHaveLength(12);
    for (const prefix of ['', 'ref', 'refs/heads/a', 'refs/heads/a/', 'refs/heads/a0/', 'refs/z', 'HEAD'])
      expectSameListing(dir, prefix);
    expect(expectSameIds(dir, [...names, 'HEAD', 'refs/heads/a', 'refs/heads/main/x', 'refs/heads'])).toEqual(
      [...names, 'HEAD'],
    );
    expect(open(dir).refs.list('refs/tags/')[0].peeled).toBe(second);
  });

  test('reflogs are read newest first, without their damaged lines', () => {
    const { dir, first, second } = twoCommits(`--object-format=${algorithm}`);
    appendFileSync(join(dir, '.git/logs/HEAD'), `junk\n\n${second} ${first} a <b> 0 +0000\tno time\n`);
    git(dir, ['update-ref', 'HEAD', first], { env: { GIT_COMMITTER_DATE: '1700000500 -0530' } });
    git(dir, ['update-ref', '-m', 'café: two', 'HEAD', second]);
    const expected = gitLines(dir, ['log', '-g', '--date=raw', '--format=%H %gn <%ge> %gd %gs', 'HEAD']);
    appendFileSync(join(dir, '.git/logs/HEAD'), `${second} ${first} a <b> 1700000000 +0000\thalf writ`);

    const { refs } = open(dir);
    const entries = [...refs.reflog('HEAD')];
    const zone = (value) => (value < 0 ? '-' : '+') + String(Math.abs(value)).padStart(4, '0');
    expect(
      entries.map((e) => `${e.newId} ${e.identity} HEAD@{${e.time} ${zone(e.zone)}} ${e.message}`),
    ).toEqual(expected);
    expect(entries.map(({ oldId }) => oldId)).toEqual([first, second, first, '0'.repeat(first.length)]);
    expect(['HEAD', 'refs/heads/main', 'refs/heads', '../HEAD'].map((name) => refs.hasReflog(name))).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });
});

test('loose refs are read as leniently as git reads them, and no more', () => {
  const { dir, first, second } = twoCommits();
  const sound = {
    bare: first,
    crlf: `${first}\r\n`,
    upper: `${first.toUpperCase()}\n`,
    trailing: `${first} and more\n${second}\n`,
    tight: 'ref:refs/heads/main',
    padded: 'ref: \t refs/heads/main \r\n\n',
  };
  const unsound = {
    empty: '',
    short: first.slice(1),
    long: `${first}0\n`,
    indented: ` ${first}\n`,
    marked: `\ufeff${first}\n`,
    zero: `${'0'.repeat(40)}\n`,
    dangling: 'ref: refs/heads/gone\n',
    outside: 'ref: ../outside\n',
    loop: 'ref: refs/x/loop\n',
    'held.lock': first,
    '.hidden': first,
    'two words': first,
  };
  writeFiles(join(dir, '.git/refs/x'), { ...sound, ...unsound });
  writeFiles(dir, { outside: first });
  const names = (files) => Object.keys(files).map((name) => `refs/x/${name}`);
  const asked = names({ ...sound, ...unsound }).filter((name) => name !== 'refs/x/zero');
  expect(expectSameIds(dir, asked)).toEqual(names(sound));
  expectSameListing(dir);

  const { refs, warnings } = open(dir);
  refs.list();
  expect(warnings).toEqual(tryGit(dir, ['for-each-ref']).stderr.toString().split('\n').slice(0, -1));
  expect(refs.lookup('refs/x/dangling')).toEqual({
    state: 'missing',
    symbolic: true,
    name: 'refs/heads/gone',
  });
  expect(refs.lookup('refs/x/empty')).toEqual({ state: 'broken', symbolic: false, name: 'refs/x/empty' });
});

test('symbolic refs nest as deep as in git', () => {
  const { dir, first } = twoCommits();
  const links = [1, 2, 3, 4, 5, 6].map((n) => [`${n}`, `ref: refs/x/${n - 1}\n`]);
  writeFiles(join(dir, '.git/refs/x'), { 0: first, ...Object.fromEntries(links) });
  expect(
    expectSameIds(
      dir,
      links.map(([n]) => `refs/x/${n}`),
    ),
  ).toHaveLength(4);
  expect(open(dir).refs.resolve('refs/x/4')).toEqual({ id: first, name: 'refs/x/0' });
});

test('symbolic links serve as symbolic refs and as files, and a loop of them ends', () => {
  const { dir, second } = twoCommits();
  rmSync(join(dir, '.git/HEAD'));
  symlinkSync('refs/heads/main', join(dir, '.git/HEAD'));
  symlinkSync('main', join(dir, '.git/refs/heads/alias'));
  expect(expectSameIds(dir, ['HEAD', 'refs/heads/alias'])).toHaveLength(2);
  expect(open(dir).refs.resolve('HEAD')).toEqual({ id: second, name: 'refs/heads/main' });
  expectSameListing(dir);
  for (const name of ['a', 'b', 'c']) symlinkSync('.', join(dir, '.git/refs/heads', name));
  expect(open(dir).refs.list().length).toBeLessThan(10);
});

test('a pipe in place of a ref is not waited for', () => {
  const dir = minimalGitDir();
  run('mkfifo', [join(dir, 'refs/pipe'), join(dir, 'packed-refs')]);
  const { refs } = open(dir);
  expect([refs.resolve('refs/pipe'), refs.list()]).toEqual([undefined, []]);
});

test('each worktree has its own HEAD and bisect refs, and can name those of the others', () => {
  const { dir, first, second } = twoCommits();
  const side = join(scratchDir(), 'side');
  git(dir, ['worktree', 'add', '-q', '--detach', side, first]);
  const own = ['ORIG_HEAD', 'refs/bisect/bad', 'refs/worktree/x', 'refs/rewritten/y'];
  for (const [place, id, only] of [
    [dir, second, 'main'],
    [side, first, 'side'],
  ]) {
    const names = [...own, `refs/bisect/${only}`, `refs/heads/from-${only}`];
    git(place, ['update-ref', '--stdin'], { input: names.map((name) => `update ${name} ${id}\n`).join('') });
  }
  git(dir, ['pack-refs', '--all']);
  writeFileSync(
    join(dir, '.git/FETCH_HEAD'),
    `${first}\t\tbranch 'x' of somewhere\n${second}\tnot-for-merge\t\n`,
  );
  writeFileSync(join(dir, '.git/worktrees/side/MERGE_HEAD'), `${second}\n${first}\n`);

  const names = [
    'HEAD',
    'FETCH_HEAD',
    'MERGE_HEAD',
    ...own,
    'refs/bisect/main',
    'refs/bisect/side',
    'refs/heads/main',
  ];
  const qualified = ['', 'main-worktree/', 'worktrees/side/', 'worktrees/gone/'].flatMap((lead) =>
    names.map((name) => lead + name),
  );
  for (const place of [dir, side]) {
    expect(expectSameIds(place, qualified)).toHaveLength(22);
    expectSameListing(place);
    for (const name of ['HEAD', 'main-worktree/HEAD', 'worktrees/side/HEAD']) {
      expect([...open(place).refs.reflog(name)].map(({ newId }) => newId)).toEqual(
        gitLines(place, ['rev-list', '-g', name]),
      );
    }
  }
});

test('no name or prefix leads outside the git directory', () => {
  const { dir, first } = twoCommits();
  writeFiles(dir, { 'secret/ref': first, 'secret/HEAD': first });
  const { refs } = open(dir);
  const names = [
    '../secret/ref',
    'refs/../../secret/ref',
    'worktrees/../../secret/HEAD',
    `${dir}/secret/ref`,
    'HEAD\0',
    'x'.repeat(5000),
  ];
  expect(names.map((name) => refs.resolve(name))).toEqual(names.map(() => undefined));
  expect(refs.records('refs/../../secret/')).toEqual([]);
});

test('names are valid exactly when git says so', () => {
  const pieces = ['a', 'a', 'b/c', '/', '.', '@', '{', '.lock', 'é', ' ', '~', '*', '\\', '\x7f', '\n'];
  const generated = fc.sample(fc.array(fc.constantFrom(...pieces), { maxLength: 4 }), {
    seed: 3,
    numRuns: 100,
  });
  const names = [
    ...generated.map((parts) => parts.join('')),
    '@',
    'a@{b',
    'a.lock/b',
    'a/.b',
    'a./b',
    'a^',
    'a:',
    'a?',
    'a[',
    'a]',
  ];
  const dir = scratchDir();
  const accepted = names.filter(
    (name) => tryGit(dir, ['check-ref-format', '--allow-onelevel', name]).status === 0,
  );
  expect(names.filter(isValidRefName)).toEqual(accepted);
});

test('a ref is seen as it is created, moved, packed and deleted', async () => {
  const { dir, first, second } = twoCommits();
  const { refs } = open(dir);
  const steps = [
    [['update-ref', 'refs/a/b', first], first],
    [['update-ref', 'refs/a/b', second], second],
    [['pack-refs', '--all'], second],
    [['update-ref', 'refs/a/b', first], first],
    [['pack-refs', '--all'], first],
    [['update-ref', '-d', 'refs/a/b'], undefined],
  ];
  for (const [args, id] of steps) {
    git(dir, args);
    expect(refs.resolve('refs/a/b')?.id).toBe(id);
    // What is read from a file that has only just changed is not kept, so read it once more later.
    await sleep(60);
    expect(refs.resolve('refs/a/b')?.id).toBe(id);
  }
});

test('a ref that changes many times within one tick of the clock is seen each time', () => {
  const dir = minimalGitDir();
  const { refs } = open(dir);
  for (let i = 1; i < 300; i++) {
    const id = String(i).padStart(40, '0');
    writeFileSync(join(dir, 'refs/x'), id);
    expect(refs.resolve('refs/x').id).toBe(id);
  }
});

test.runIf(existsSync('/proc/self/fd'))('no descriptor stays open', () => {
  const lines = Array.from({ length: 5000 }, (_, i) => `${'1'.repeat(40)} refs/tags/${10_000 + i}\n`);
  const dir = minimalGitDir({
    'packed-refs': `# pack-refs with: sorted \n${lines.join('')}`,
    'refs/x': '2'.repeat(40),
  });
  mkdirSync(join(dir, 'refs/tags/12345'), { recursive: true });
  const { refs } = open(dir);
  const before = readdirSync('/proc/self/fd');
  expect([refs.resolve('refs/tags/12345').id, refs.list().length]).toEqual(['1'.repeat(40), 5001]);
  expect(readdirSync('/proc/self/fd')).toEqual(before);
});
