// Repositories and arguments that are unusual only to a program that has not met them.
import { runInNewContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir } from '../../support/git';
import { bytes, EMPTY_TREE, openForTest, thrownBy, writeObject } from '../../support/odd-objects';

describe("a commit's encoding", () => {
  const dir = initRepository();
  const commitIn = (encoding, hex) => {
    const word = Buffer.from(hex, 'hex').toString('latin1');
    const people = `author a ${word} <a@example.com> 1 +0000\ncommitter c <c@example.com> 1 +0000`;
    return writeObject(
      dir,
      'commit',
      bytes(`tree ${EMPTY_TREE}\n${people}\nencoding ${encoding}\n\n${word}\n`),
    );
  };

  test.each([
    ['cp949', '8c63b9e6'],
    ['UHC', '8c63b9e6'],
    ['EUC-KR', 'b0a1a2e6'],
    ['Shift_JIS', '93fa8160817c5c7e'],
    ['SJIS-win', '93fa81608740'],
    ['EUC-JP', 'c6fca1c1a1dd'],
    ['eucJP-ms', 'c6fcada1'],
    ['ISO-2022-JP', '1b2442467c21411b2842'],
    ['GB2312', 'd6d0a1a4'],
    ['GB18030', 'd6d081308130'],
    ['BIG5-HKSCS', 'a4a48840'],
    ['cp437', '82e1'],
    ['IBM850', '82d5'],
    ['cp866', '8fe0'],
    ['KOI8-U', 'f0a4'],
    ['CP1251//TRANSLIT', 'cff0'],
    ['ISO_8859-2:1987', 'b1e6'],
    ['8859_5', 'bfe0'],
    ['latin-1', 'e985e9'],
    ['ISO-8859-9', 'f080f0'],
    ['ISO-8859-16', 'aaa4'],
    ['TIS-620', 'a1d2'],
    ['macintosh', '8edb'],
    ['EUC-KR', 'e282ac'],
    ['hex', 'c3a9'],
    ['constructor', 'c3a9'],
  ])('%s with the bytes %s is read as git reads it', (encoding, hex) => {
    const id = commitIn(encoding, hex);
    const { author, message } = openForTest(dir).readCommit(id);
    expect(`${author.name}\n${message}`).toBe(git(dir, ['log', '-1', '--format=%an%n%B', id]));
  });

  test('a byte that it does not explain spoils one character', () => {
    expect(openForTest(dir).readCommit(commitIn('EUC-KR', 'b0a1ff20b0a1')).message).toBe('가\ufffd 가\n');
  });

  test('cannot be one in which the headers would not be ASCII', () => {
    expect(openForTest(dir).readCommit(commitIn('UTF-16', 'c3a9')).message).toBe('é\n');
  });
});

test('bytes from another realm serve as a revision and as a path', () => {
  const dir = initRepository();
  const id = commitFiles(dir, { file: 'text' });
  const foreign = (buffer) => runInNewContext('Uint8Array.from(values)', { values: [...buffer] });
  const [revision, path] = [foreign(Buffer.from(id, 'hex')), foreign(Buffer.from('file'))];
  const repo = openForTest(dir);
  expect(repo.readFile(revision, path).toString()).toBe('text');
  expect([...repo.log(revision, { paths: [path] })]).toMatchObject([{ id }]);
  expect(repo.lastModified(revision, [path]).get(path).id).toBe(id);
  expect(() => repo.lastModified(revision, path)).toThrow(/paths as an array/);
});

test('a branch with no commits says so', () => {
  const repo = openForTest(initRepository());
  const names = ['HEAD', '@', 'main', 'refs/heads/main', 'HEAD~1', 'HEAD:file'];
  const calls = [
    () => repo.log(),
    () => repo.readFile('HEAD', 'a'),
    ...names.map((name) => () => repo.resolve(name)),
  ];
  for (const call of calls) {
    const { code, message } = thrownBy(call);
    expect([code, message]).toEqual([
      'NOT_FOUND',
      expect.stringContaining("the branch 'main' has no commits yet"),
    ]);
  }
  expect(thrownBy(() => repo.resolve('other')).message).toBe('Not a valid object name other');
});

test('what lies beyond a shallow boundary is said to', () => {
  const origin = initRepository();
  const [parent] = ['1', '2'].map((file) => commitFiles(origin, { file }));
  const dir = scratchDir();
  git(dir, ['clone', '-q', '--depth=1', `file://${origin}`, '.']);
  const repo = openForTest(dir);
  const names = ['HEAD~1', 'HEAD^', 'HEAD~5:file', parent.slice(0, 8), `${parent}^{tree}`];
  const calls = [
    () => repo.diffTrees(repo.readCommit('HEAD').parents[0], 'HEAD'),
    () => repo.log('HEAD~1..HEAD'),
    ...names.map((name) => () => repo.resolve(name)),
  ];
  for (const call of calls) {
    const { code, message } = thrownBy(call);
    expect([code, message]).toEqual(['NOT_FOUND', expect.stringContaining('this is a shallow clone')]);
  }
  expect(thrownBy(() => repo.resolve('HEAD:none')).message).not.toContain('shallow');
});

test('a path inside a submodule names the submodule', () => {
  const dir = initRepository();
  git(dir, ['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},lib/süb`]);
  git(dir, ['commit', '-q', '-m', 'add']);
  const repo = openForTest(dir);
  const path = 'lib/süb/src/a.c';
  for (const call of [
    () => repo.readFile('HEAD', path),
    () => repo.resolve(`HEAD:${path}`),
    () => repo.resolve(`:${path}`),
  ]) {
    const { code, id, message } = thrownBy(call);
    expect([code, id, message]).toEqual([
      'NOT_FOUND',
      undefined,
      expect.stringContaining("'lib/süb' is a submodule"),
    ]);
  }
});
