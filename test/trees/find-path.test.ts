import { expect, onTestFinished, test } from 'vitest';
import { openContext } from '../../src/git-dir/context';
import { findPath, Trail } from '../../src/trees/find-path';
import { TreeCache } from '../../src/trees/tree-cache';
import { git, initRepository } from '../support/git';
import { writeObject, writeTree } from '../support/odd-objects';
import { seededRandom } from '../support/random';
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
  for (const trail of [undefined, ...Array(4).fill(new Trail()), undefined]) {
    expect(PATHS.map((path) => findPath(trees, tree, path, trail)?.id ?? `${tree}:${path} missing`)).toEqual(
      expected,
    );
  }
});

test('a trail changes no answer, through nested trees that are sound or odd, and from root to root', () => {
  const odd = writeTree(dir, [folder('a'), file('a/y', two)]);
  const sound = writeTree(dir, [['40000', 'a', odd], folder('ab'), file('b')]);
  const roots = [
    writeTree(dir, [
      ['40000', 'a', sound],
      ['40000', 'b', odd],
    ]),
    writeTree(dir, [
      ['40000', 'a', odd],
      ['40000', 'b', sound],
    ]),
  ];
  const random = seededRandom(1);
  const asked = Array.from({ length: 2000 }, (_, i) => [
    roots[(i >> 6) % 2],
    Array.from({ length: 1 + random(4) }, () => ['a', 'a', 'a', 'b', 'ab', 'x', 'y', ''][random(8)]).join(
      '/',
    ),
  ]);
  const input = asked.map(([root, path]) => `${root}:${path}\n`).join('');
  const context = openContext(dir);
  onTestFinished(() => context.close());
  const [trees, trail] = [new TreeCache(context), new Trail()];
  let deepest = 0;
  const found = asked.map(([root, path]) => {
    deepest = Math.max(deepest, trail.depth);
    return findPath(trees, root, path, trail)?.id ?? `${root}:${path} missing`;
  });
  expect(found).toEqual(lines(git(dir, ['cat-file', '--batch-check=%(objectname)'], { input })));
  expect(deepest).toBe(2);
});
