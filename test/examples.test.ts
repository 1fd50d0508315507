// The examples import the built package by its name, as a user's program does.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commitFiles, git, initRepository, run } from './support/git';

const dir = initRepository();
const on = (day) => ({ GIT_COMMITTER_DATE: `${day}T12:00:00Z` });
commitFiles(dir, { 'docs/a.md': 'key-123\n', 'docs/sub/b.md': 'b\n' }, 'key-999', on('2020-01-02'));
git(dir, ['tag', 'v1']);
commitFiles(dir, { 'docs/a.md': 'a\n', VERSION: '2.0\nmore\n' }, 'second', on('2021-03-04'));
git(dir, ['tag', '-a', '-m', 'release', 'v2']);
git(dir, ['tag', 'blob', 'HEAD:VERSION']);
git(dir, ['gc', '-q']);

const runExample = (name, ...args) => run(process.execPath, [join(__dirname, '../examples', name), ...args]);

function example(name, ...args) {
  const { status, stdout, stderr } = runExample(name, dir, ...args);
  expect({ status, stderr: stderr.toString() }).toEqual({ status: 0, stderr: '' });
  return stdout.toString();
}

test('scan-blobs finds a match that only an old version holds', () => {
  expect(example('scan-blobs.mjs', 'key-\\d+')).toBe(
    `${git(dir, ['rev-parse', 'v1:docs/a.md'])} "key-123" ${git(dir, ['rev-list', '--max-parents=0', 'HEAD'])} "docs/a.md"\n`,
  );
});

test('last-updated dates each page', () => {
  expect(example('last-updated.mjs')).toBe('2021-03-04 docs/a.md\n2020-01-02 docs/sub/b.md\n');
});

test('file-at-tags reads a file at every tag', () => {
  expect(example('file-at-tags.mjs', 'VERSION')).toBe('blob: (no such file)\nv1: (no such file)\nv2: 2.0\n');
});

test('last-updated dates a page whose name is not UTF-8', () => {
  const other = initRepository();
  writeFileSync(Buffer.concat([Buffer.from(`${other}/`), Buffer.of(0xe9)]), 'text');
  commitFiles(other, {}, 'first', on('2020-01-02'));
  expect(runExample('last-updated.mjs', other, '.').stdout.toString()).toBe('2020-01-02 \ufffd\n');
});

test('file-at-tags does not take a missing object for an absent file', () => {
  const other = initRepository();
  commitFiles(other, { VERSION: '1.0' });
  git(other, ['tag', 'v1']);
  const id = git(other, ['rev-parse', 'v1:VERSION']);
  rmSync(join(other, '.git/objects', id.slice(0, 2), id.slice(2)));
  const { status, stderr } = runExample('file-at-tags.mjs', other, 'VERSION');
  expect(status).toBe(1);
  expect(stderr.toString()).toContain(`object ${id} not found`);
});
