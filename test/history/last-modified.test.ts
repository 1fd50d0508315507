import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir } from '../support/git';
import { bytes, EMPTY_TREE, openForTest, writeCommit, writeObject, writeTree } from '../support/odd-objects';
import { CASES, PATHS, revList, tangledHistory } from '../support/tangled-history';

const ours = (repo, revision, paths) =>
  [...repo.lastModified(revision, paths)].map(([path, { id }]) => [path, id]);
const gits = (dir, revision, paths) =>
  paths.flatMap((path) => revList(dir, ['-1', revision], [path]).map((id) => [path, id]));

test.each(CASES)('names the commit of git rev-list -1 for each path, with $clock dates', (history) => {
  const { dir } = tangledHistory({ ...history, seed: history.seed + 20 });
  const revisions = ['HEAD', 'c55', 'c12'];
  const expected = revisions.map((revision) => gits(dir, revision, PATHS));
  const repo = openForTest(dir);
  expect(revisions.map((revision) => ours(repo, revision, PATHS))).toEqual(expected);
  git(dir, ['commit-graph', 'write', '--reachable', '--changed-paths']);
  expect(revisions.map((revision) => ours(repo, revision, PATHS))).toEqual(expected);
  expect(PATHS.flatMap((path) => ours(repo, 'HEAD', [path]))).toEqual(expected[0]);
});

test('says which answers a shallow boundary leaves uncertain', () => {
  const dir = initRepository();
  commitFiles(dir, { old: '1' });
  const boundary = commitFiles(dir, { other: '1' });
  const tip = commitFiles(dir, { fresh: '1' });
  const shallow = (depth) => {
    const clone = scratchDir();
    git(clone, ['clone', '-q', '--bare', `--depth=${depth}`, `file://${dir}`, '.']);
    return Object.fromEntries(openForTest(clone).lastModified('HEAD', ['old', 'fresh']));
  };
  expect(shallow(2)).toMatchObject({
    old: { id: boundary, uncertain: true },
    fresh: { id: tip, uncertain: false },
  });
  // git lists the root as shallow here too, but nothing lies behind it.
  expect(shallow(3).old.uncertain).toBe(false);
});

test('gives whole commits, keyed by the paths as they were passed', () => {
  const dir = initRepository('--bare');
  const tip = writeCommit(dir, writeTree(dir, [['100644', '\xe9', writeObject(dir, 'blob', '')]]));
  const repo = openForTest(dir);
  const path = bytes('\xe9');
  const answers = repo.lastModified(tip, new Set([path, 'é']));
  expect([...answers.keys()]).toEqual([path]);
  expect(answers.get(path)).toStrictEqual({ ...repo.readCommit(tip), uncertain: false });
  expect(repo.lastModified(tip, []).size).toBe(0);
});

test('like git, sees no change in an empty folder or in the spelling of a mode', () => {
  const dir = initRepository('--bare');
  const blob = writeObject(dir, 'blob', 'text');
  const versions = [
    [['100644', 'file', blob]],
    [['100664', 'file', blob]],
    [
      ['40000', 'empty', EMPTY_TREE],
      ['100664', 'file', blob],
    ],
  ];
  const tip = versions.reduce(
    (parents, rows) => [writeCommit(dir, writeTree(dir, [['40000', 'docs', writeTree(dir, rows)]]), parents)],
    [],
  )[0];
  const paths = ['.', 'docs', 'docs/file', 'docs/empty'];
  expect(ours(openForTest(dir), tip, paths)).toEqual(gits(dir, tip, paths));
});

test('ends in a history that grafts bend into a circle', () => {
  const dir = initRepository();
  const first = commitFiles(dir, { still: '1', moving: '1' });
  const tip = commitFiles(dir, { moving: '2' });
  writeFileSync(join(dir, '.git/info/grafts'), `${first} ${tip}\n`);
  expect(ours(openForTest(dir), 'HEAD', ['still', 'moving'])).toEqual(gits(dir, 'HEAD', ['still', 'moving']));
});

test('stops walking once every path is answered', () => {
  const { dir } = tangledHistory({ seed: 1, clock: 'steady', count: 300 });
  const repo = openForTest(dir);
  expect(ours(repo, 'HEAD', ['.'])).toEqual(gits(dir, 'HEAD', ['.']));
  expect(repo.objects.stats().objectsRead).toBeLessThan(50);
});
