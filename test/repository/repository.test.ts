import { appendFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openRepository, PacklensError } from '../../src/index';
import { packlens } from '../support/cli';
import { commitFiles, git, initRepository, scratchDir } from '../support/git';
import { bytes, EMPTY_TREE, openForTest, thrownBy, writeObject, writeTree } from '../support/odd-objects';
import { lines } from '../support/tangled-history';

const dir = initRepository();
symlinkSync('docs/é.md', join(dir, 'link'));
const first = commitFiles(dir, { 'docs/é.md': 'one', empty: '' }, 'first');
git(dir, ['tag', '-a', '-m', 'release', 'v1']);
git(dir, ['tag', '-a', '-m', 'again', 'v1-again', 'v1']);
git(dir, ['tag', 'léger']);
const second = commitFiles(dir, { 'docs/é.md': 'two' }, 'second');
const revParse = (name) => git(dir, ['rev-parse', name]);

describe('opening', () => {
  test('finds the repository from a subfolder or its git directory', () => {
    for (const path of ['docs', '.git']) expect(openForTest(join(dir, path)).resolve('HEAD')).toBe(second);
    expect(thrownBy(() => openRepository(scratchDir())).code).toBe('NOT_A_REPOSITORY');
  });

  test('honours GIT_DIR only on request', () => {
    const other = initRepository();
    const head = commitFiles(other, {});
    vi.stubEnv('GIT_DIR', join(other, '.git'));
    onTestFinished(() => vi.unstubAllEnvs());
    expect(openForTest(dir).resolve('HEAD')).toBe(second);
    expect(openForTest(dir, { env: process.env }).resolve('HEAD')).toBe(head);
  });

  test("passes the store's options on", () => {
    const repo = openForTest(dir, { backend: 'portable', maxObjectSize: 10 });
    expect(repo.objects.backend).toBe('portable');
    expect(thrownBy(() => repo.readCommit('HEAD')).code).toBe('LIMIT_EXCEEDED');
  });

  test('reads a SHA-256 repository', () => {
    const wide = initRepository('--object-format=sha256');
    const head = commitFiles(wide, { 'a/b': 'text' });
    const repo = openForTest(wide);
    expect(repo.readFile(head, 'a/b').toString()).toBe('text');
    expect(repo.lastModified('HEAD', ['a']).get('a').id).toBe(head);
  });
});

describe('reading', () => {
  test.each(['HEAD~1', 'v1^{tree}', 'léger', 'HEAD:docs/é.md', second.toUpperCase()])(
    'resolves %s',
    (name) => {
      expect(openForTest(dir).resolve(name)).toBe(revParse(name));
    },
  );

  test('reads a file at a commit, a tag, a tree or a raw id', () => {
    const repo = openForTest(dir);
    const read = (revision, path) => repo.readFile(revision, path).toString();
    expect(read('HEAD', 'docs/é.md')).toBe('two');
    expect(read('v1-again', './docs/é.md')).toBe('one');
    expect(read('HEAD:docs', Buffer.from('é.md'))).toBe('two');
    expect(read(Buffer.from(first, 'hex'), 'empty')).toBe('');
    expect(read('HEAD', 'link')).toBe('docs/é.md');
    repo.readFile('HEAD', 'link').fill(0);
    expect(read('HEAD', 'link')).toBe('docs/é.md');
  });

  test.each([
    ['docs', 'WRONG_TYPE', "path 'docs' in 'HEAD' is a folder, not a file"],
    ['docs/è.md', 'NOT_FOUND', "path 'docs/è.md' does not exist in 'HEAD'"],
    ['empty/', 'NOT_FOUND', "path 'empty/' does not exist in 'HEAD'"],
  ])('says why %s is no file', (path, code, message) => {
    const error = thrownBy(() => openForTest(dir).readFile('HEAD', path));
    expect(error).toBeInstanceOf(PacklensError);
    expect(error).toMatchObject({ code, message });
  });

  test('says that a submodule is no file', () => {
    const tree = writeTree(dir, [['160000', 'module', first]]);
    expect(() => openForTest(dir).readFile(tree, 'module')).toThrow('is a submodule, not a file');
  });

  test('peels tags to commits and trees, but reads a tag as it is', () => {
    const repo = openForTest(dir);
    expect(repo.readCommit('v1-again')).toMatchObject({ id: first, parents: [], message: 'first\n' });
    expect(repo.readTree('v1').map((entry) => entry.name)).toEqual(['docs', 'empty', 'link']);
    expect(repo.readTree(EMPTY_TREE)).toEqual([]);
    expect(repo.readTag('v1-again')).toMatchObject({
      object: revParse('v1'),
      type: 'tag',
      message: 'again\n',
    });
  });

  test('says what a name is when it is the wrong type', () => {
    const repo = openForTest(dir);
    expect(() => repo.readCommit('HEAD:docs')).toThrow("'HEAD:docs' names a tree, not a commit");
    expect(() => repo.readTree('HEAD:empty')).toThrow("'HEAD:empty' names a blob, not a tree");
    expect(() => repo.readTag('léger')).toThrow("'léger' names a commit, not an annotated tag");
    expect(thrownBy(() => repo.readTag('1'.repeat(40))).code).toBe('NOT_FOUND');
  });

  test.each([['promisor = true'], ['promisor = true\npromisor = false'], ['partialCloneFilter = blob:none']])(
    'knows a partial clone by %j',
    (setting) => {
      const other = initRepository();
      appendFileSync(join(other, '.git/config'), `[remote "origin"]\n${setting}\n`);
      const args = ['cat-file', '--batch-all-objects', '--batch-check'];
      expect(packlens(other, args).stderr.toString()).toContain('promisor remotes');
      expect(() => openForTest(other).readCommit('1'.repeat(40))).toThrow(/partial clone/);
    },
  );

  test('lists refs as git for-each-ref does', () => {
    const listed = (...prefix) =>
      openForTest(dir)
        .refs(...prefix)
        .map(({ id, name }) => `${id} ${name}`);
    const gits = (...prefix) =>
      lines(git(dir, ['for-each-ref', '--format=%(objectname) %(refname)', ...prefix]));
    expect(listed()).toEqual(gits());
    expect(listed('refs/tags/')).toEqual(gits('refs/tags/'));
    expect(listed('refs/tags/lé')).toEqual(gits('refs/tags/lé*'));
  });

  test('gives the bytes of a ref name that is not UTF-8', () => {
    const other = initRepository('--bare');
    writeFileSync(join(other, 'packed-refs'), bytes(`${EMPTY_TREE} refs/tags/\xe9\n`));
    expect(openForTest(other).refs()).toEqual([
      { name: 'refs/tags/\ufffd', id: EMPTY_TREE, rawName: bytes('refs/tags/\xe9') },
    ]);
  });

  test('sees new commits and new replace refs while it is open', () => {
    const live = initRepository();
    commitFiles(live, { 'a/file': 'one' });
    const repo = openForTest(live);
    expect(repo.readFile('HEAD', 'a/file').toString()).toBe('one');
    appendFileSync(join(live, 'a/file'), ' more');
    commitFiles(live, {});
    expect(repo.readFile('HEAD', 'a/file').toString()).toBe('one more');
    git(live, [
      'replace',
      'HEAD:a',
      writeTree(live, [['100644', 'file', writeObject(live, 'blob', 'other')]]),
    ]);
    expect(repo.readFile('HEAD', 'a/file').toString()).toBe('other');
  });
});

describe('closing', () => {
  test('leaves results as plain data', () => {
    const repo = openRepository(dir);
    const [commit] = repo.log();
    repo[Symbol.dispose]();
    repo.close();
    expect(JSON.parse(JSON.stringify({ ...commit }))).toMatchObject({
      message: 'second\n',
      author: { name: 'author' },
    });
    expect(structuredClone(commit)).toStrictEqual(commit);
    expect(inspect(commit)).toContain("message: 'second\\n'");
  });

  test('makes every call and every unfinished walk fail', () => {
    const repo = openRepository(dir);
    const walks = [repo.log(), repo.walkTree('HEAD'), repo.diffTrees(null, 'HEAD')];
    for (const walk of walks) walk.next();
    repo.close();
    const calls = [
      ...walks.map((walk) => () => walk.next()),
      ...['resolve', 'readCommit', 'readTree', 'readTag', 'refs', 'walkTree', 'log'].map(
        (name) => () => repo[name]('v1'),
      ),
      () => repo.readFile('HEAD', 'empty'),
      () => repo.diffTrees(null, null),
      () => repo.lastModified('HEAD', []),
      () => repo.objects.read(first),
    ];
    expect(calls.map((call) => thrownBy(call).code)).toEqual(calls.map(() => 'CLOSED'));
  });
});

test.each([
  () => openRepository(1),
  () => openRepository(dir, null),
  () => openRepository(dir, { env: true }),
  () => openRepository(dir, { replaceRefs: 'no' }),
  (repo) => repo.resolve(),
  (repo) => repo.readFile('HEAD'),
  (repo) => repo.refs(1),
  (repo) => repo.walkTree('HEAD', 'docs'),
  (repo) => repo.walkTree('HEAD', { skip: true }),
  (repo) => repo.diffTrees('HEAD'),
  (repo) => repo.log('HEAD', ['docs']),
  (repo) => repo.log('HEAD', { paths: 'docs' }),
  (repo) => repo.log([1]),
  (repo) => repo.log('HEAD', { paths: Array(1) }),
  (repo) => repo.lastModified('HEAD', 'docs'),
  (repo) => repo.lastModified('HEAD', [1]),
])('misuse is a TypeError: %s', (misuse) => {
  expect(thrownBy(() => misuse(openForTest(dir)))).toMatchObject({
    name: 'TypeError',
    message: expect.stringMatching(/^Expected/),
  });
});

test('misuse names null and an array as such', () => {
  expect(() => openForTest(dir).resolve(null)).toThrow(/received null$/);
  expect(() => openForTest(dir).log('HEAD', ['docs'])).toThrow(/received an array$/);
});
