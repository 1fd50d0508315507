import { expect, onTestFinished, test } from 'vitest';
import { openContext } from '../../src/git-dir/context';
import { findPath } from '../../src/trees/find-path';
import { TreeCache } from '../../src/trees/tree-cache';
import { git, initRepository } from '../support/git';
import { writeObject, writeTree } from '../support/odd-objects';
import { lines } from '../support/tangled-history';

const dir = initRepository('--bare');
const [one, two] = ['1', '2'].map((text) => writeObject(dir, 'blob', text));
const inner = writeTree(dir, [['100644', 'x', one]]);
const file = (name, id = one) => ['100644', name, id];
const folder = (name) => ['40000', name, inner];
const PATHS = [
  '',
  'a',
  'a/',
  'a//',
  'a/x',
  'a//x',
  'a/x/',
  'a/y',
  'a.b',
  'a.b/',
  'a0',
  'b',
  'b/x',
  'c',
  '/a',
];

test.each([
  ['sorted', [file('a.b'), folder('a'), file('a0', two), file('b')]],
  ['unsorted', [file('b'), folder('a'), file('c', two), file('a0')]],
  ['repeating', [file('a'), file('a.b'), folder('a'), file('b'), file('b', two)]],
  ['slash-holding', [file('a/x', two), folder('b')]],
])('finds what git finds in a %s tree, however often it is asked', (_kind, rows) => {
  const tree = writeTree(dir, rows);
  const input = PATHS.map((path) => `${tree}:${path}\n`).join('');
  const expected = lines(git(dir, ['cat-file', '--batch-check=%(objectname)'], { input }));
  const context = openContext(dir);
  onTestFinished(() => context.close());
  const trees = new TreeCache(context);
  for (let round = 0; round < 4; round++) {
    expect(PATHS.map((path) => findPath(trees, tree, path)?.id ?? `${tree}:${path} missing`)).toEqual(
      expected,
    );
  }
});
