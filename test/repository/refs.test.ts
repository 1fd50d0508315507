import { describe, expect, test } from 'vitest';
import { git, gitIsAtLeast } from '../support/git';
import { openForTest, thrownBy } from '../support/odd-objects';
import { lines, tangledHistory } from '../support/tangled-history';

const { dir, ids } = tangledHistory({ seed: 3, clock: 'steady', count: 30 });
git(dir, ['tag', 'light', 'c10']);
git(dir, ['tag', '-m', 'tag', 'annotated', 'c10']);
git(dir, ['tag', '-m', 'tag', 'nested', 'annotated']);
git(dir, ['tag', '-m', 'tag', 'tree', 'c20^{tree}']);
git(dir, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/c20']);
git(dir, ['symbolic-ref', 'refs/twice', 'refs/remotes/origin/HEAD']);

const namesIn = (args) => lines(git(dir, ['for-each-ref', '--format=%(refname)', ...args]));

describe.each([
  ['loose', []],
  [
    'packed, with a commit-graph',
    [
      ['pack-refs', '--all'],
      ['commit-graph', 'write', '--reachable'],
    ],
  ],
  [
    'with replaced objects',
    [
      ['replace', '--graft', ids[25], ids[2]],
      ['replace', '-f', 'annotated', 'tree'],
    ],
  ],
])('refs that are %s', (_, commands) => {
  test('are peeled as by git', () => {
    for (const command of commands) git(dir, command);
    const rows = lines(git(dir, ['for-each-ref', '--format=%(refname) %(objectname) %(symref)'])).map(
      (line) => line.split(' '),
    );
    const peeled = lines(git(dir, ['rev-parse', ...rows.map(([name]) => `${name}^{}`)]));
    const repo = openForTest(dir);
    expect(repo.refs()).toStrictEqual(rows.map(([name, id]) => ({ name, id })));
    expect(repo.refs(undefined, { peel: true })).toStrictEqual(
      rows.map(([name, id, target], i) => ({ name, id, peeled: peeled[i], ...(target && { target }) })),
    );
  });

  test('are filtered as by git', () => {
    const repo = openForTest(dir);
    const names = (options, prefix = 'refs/') => repo.refs(prefix, options).map(({ name }) => name);
    for (const name of ['c0', 'c9', 'light', 'c25', 'main']) {
      expect(names({ merged: name }), name).toEqual(namesIn([`--merged=${name}`]));
      expect(names({ contains: name }), name).toEqual(namesIn([`--contains=${name}`]));
    }
    expect(names({ merged: 'c28', contains: 'c5' }, 'refs/heads/')).toEqual(
      namesIn(['--merged=c28', '--contains=c5', 'refs/heads/']),
    );
    for (const name of [
      'annotated',
      'nested',
      'c20',
      ...(gitIsAtLeast(2, 45) ? ['c10', 'c20^{tree}'] : []),
    ]) {
      expect(names({ pointsAt: name }), name).toEqual(namesIn([`--points-at=${name}`]));
    }
  });
});

test('refuses a filter that names no commit', () => {
  const repo = openForTest(dir);
  expect(thrownBy(() => repo.refs('refs/', { merged: 'tree' })).code).toBe('WRONG_TYPE');
  expect(thrownBy(() => repo.refs('refs/none/', { contains: 'none' })).code).toBe('NOT_FOUND');
  expect(() => repo.refs('refs/', { peel: 1 })).toThrow(TypeError);
});
