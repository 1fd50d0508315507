import { expect, test } from 'vitest';
import { commitFiles, git, initRepository } from '../support/git';
import { bytes, EMPTY_TREE, openForTest, thrownBy, writeTree } from '../support/odd-objects';

const LOST = '1'.repeat(40);
const dir = initRepository();
commitFiles(dir, { 'a.b': '1', 'a/x': '2', 'a/y/é z': '3', a0: '4', 'b/c': '5' });
const pathsOf = (entries) => [...entries].map((entry) => entry.path);

test('lists what git ls-tree -r -t lists', () => {
  const ours = [...openForTest(dir).walkTree('HEAD')].map(
    ({ mode, type, id, path }) => `${mode.toString(8).padStart(6, '0')} ${type} ${id}\t${path}\0`,
  );
  expect(ours.join('')).toBe(git(dir, ['ls-tree', '-r', '-t', '-z', 'HEAD']));
});

test.each([
  ['a', ['a/x', 'a/y', 'a/y/é z']],
  ['./a//y/', ['a/y/é z']],
  ['a.b', ['a.b']],
  ['a.b/', []],
  ['absent', []],
])('with the prefix %j, gives %j', (prefix, paths) => {
  expect(pathsOf(openForTest(dir).walkTree('HEAD', { prefix }))).toEqual(paths);
});

test('reads neither a skipped folder, a submodule, nor what lies ahead', () => {
  const tree = writeTree(dir, [
    ['160000', 'module', LOST],
    ['40000', 'unreadable', LOST],
    ['40000', '\xff', EMPTY_TREE],
  ]);
  const repo = openForTest(dir);
  expect([...repo.walkTree(tree, { skip: ({ path }) => path === 'unreadable' })]).toStrictEqual([
    { path: 'module', mode: 0o160000, type: 'commit', id: LOST },
    { path: '\ufffd', mode: 0o40000, type: 'tree', id: EMPTY_TREE, rawPath: bytes('\xff') },
  ]);
  const walk = repo.walkTree(tree);
  expect([walk.next().value.path, walk.next().value.path]).toEqual(['module', 'unreadable']);
  expect(thrownBy(() => walk.next())).toMatchObject({ code: 'NOT_FOUND', id: LOST });
});

test('goes as deep as core.maxTreeDepth allows, without recursion', () => {
  const deep = initRepository('--bare');
  const path = `${'d/'.repeat(2049)}file`;
  const commit = `commit refs/heads/main\ncommitter c <c@example.com> 1 +0000\ndata 0\nM 100644 inline ${path}\ndata 1\nx\n`;
  git(deep, ['-c', 'core.maxTreeDepth=2049', 'fast-import', '--quiet'], { input: commit });
  const refusal = {
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('2048 folders deep (core.maxTreeDepth)'),
  };
  expect(thrownBy(() => [...openForTest(deep).walkTree('HEAD')])).toMatchObject(refusal);
  expect(thrownBy(() => openForTest(deep).lastModified('HEAD', ['.']))).toMatchObject(refusal);

  git(deep, ['config', 'core.maxTreeDepth', '2049']);
  const repo = openForTest(deep);
  expect(pathsOf(repo.walkTree('HEAD')).at(-1)).toBe(path);
  expect(pathsOf(repo.diffTrees(null, 'HEAD'))).toEqual([path]);
  expect(repo.lastModified('HEAD', [path]).get(path).id).toBe(repo.resolve('HEAD'));
});
