import { expect, test } from 'vitest';
import { git } from '../support/git';
import { expectDiagnosticsLikeGit, expectLikeGit, open } from './oracle';
import { sampleRepository, writeColliding } from './sample';
import { thrownBy } from '../support/odd-objects';

const { dir, side, last, tree } = sampleRepository();
const [blob, oddTree, commit] = writeColliding(dir, 'abcd', ['blob', 'tree', 'commit']);
const [, tag] = writeColliding(dir, '1234', ['blob', 'tag']);
writeColliding(dir, '9999', ['blob', 'blob']);

test('a unique prefix of four digits or more names its object, in either case', () => {
  const names = [commit.slice(0, 9), commit.slice(0, 9).toUpperCase(), last.toUpperCase(), last.slice(0, 3)];
  expect(expectLikeGit(dir, names)).toEqual([commit, commit, last, `${last.slice(0, 3)} missing`]);
});

test('what follows a short id breaks a tie', () => {
  const names = [
    'abcd^0',
    'abcd^{commit}',
    'v1-1-gabcd',
    '1234~0',
    '1234^{tree}',
    'abcd^{tree}',
    'abcd:a',
    '9999^',
  ];
  expect(expectLikeGit(dir, names)).toEqual([
    ...[commit, commit, commit, last, tree],
    ...['abcd^{tree} missing', 'abcd:a missing', '9999^ ambiguous'],
  ]);
});

test.each([
  ['none', 'abcd ambiguous', '1234 ambiguous'],
  ['commit', commit, '1234 ambiguous'],
  ['Committish', commit, tag],
  ['tree', oddTree, '1234 ambiguous'],
  ['treeish', 'abcd ambiguous', tag],
  ['blob', blob, expect.stringMatching(/^1234\w{36}$/)],
])('core.disambiguate=%s', (value, ...answers) => {
  expect(expectLikeGit(dir, ['abcd', '1234'], { config: { 'core.disambiguate': value } })).toEqual(answers);
});

test.each(['auto', '4', '12', 'no'])("the hints are git's with core.abbrev=%s", (value) => {
  expectDiagnosticsLikeGit(dir, ['ABCD', '1234'], { config: { 'core.abbrev': value } });
});

test('the library names the candidates, and takes a hint', () => {
  const { names } = open(dir);
  const error = thrownBy(() => names.resolve('abcd'));
  expect([error.code, error.message]).toEqual([
    'AMBIGUOUS',
    expect.stringContaining(`${blob.slice(0, 7)} blob`),
  ]);
  expect(names.resolve('abcd', 'commit')).toBe(commit);
});

test('a ref wins over a short id, but not over a full one', () => {
  git(dir, ['update-ref', `refs/heads/${side}`, last]);
  expect(expectLikeGit(dir, [side.slice(0, 6), side])).toEqual([last, side]);
  expectDiagnosticsLikeGit(dir, [side], { config: { 'advice.objectNameWarning': 'false' } });
});
