import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wildmatch } from '../../../src/git-dir/config/wildmatch';
import { commitFiles, git, initRepository, scratchDir } from '../../support/git';
import { gitLines, minimalGitDir, writeFiles } from '../../support/open-context';

const PIECES = [
  'a',
  'b',
  'A',
  '/',
  '/',
  '*',
  '*',
  '**',
  '**/',
  '?',
  '[ab]',
  '[!a]',
  '[]-b]',
  '[a-]',
  '[[:upper:]]',
  '[[:no:]]',
  '[',
  '\\a',
  '\\*',
  '-',
];
const patterns = fc
  .sample(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 4 }), { seed: 2, numRuns: 1500 })
  .map((parts) => parts.join(''));

const markers = writeFiles(scratchDir(), Object.fromEntries(patterns.map((_, i) => [`${i}`, `[t]v=${i}`])));

/** The patterns for which git takes an include under `condition`. */
function takenByGit(dir, condition, extra = '') {
  const includes = patterns.map(
    (pattern, i) => `[includeIf "${condition}${pattern.replaceAll('\\', '\\\\')}"]path=${markers}/${i}\n`,
  );
  writeFiles(dir, { config: `[t]v=none\n${extra}${includes.join('')}` });
  return gitLines(dir, [`--git-dir=${dir}`, 'config', '--get-all', 't.v'])
    .slice(1)
    .map((i) => patterns[i]);
}

const dir = minimalGitDir();

test.each(['a', 'ab', 'a/b', 'A/a/b', '/b/', 'a-*'])(
  'matches %j against generated patterns as git does',
  (text) => {
    const expected = takenByGit(dir, 'hasconfig:remote.*.url:', `[remote "r"]url=${text}\n`);
    expect(expected.length).toBeGreaterThan(20);
    expect(patterns.filter((pattern) => wildmatch(pattern, text))).toEqual(expected);
  },
);

test('ignores case as git does', () => {
  const parent = scratchDir();
  git(parent, ['init', '-q', '--bare', 'A/aB']);
  const expected = takenByGit(`${parent}/A/aB`, `gitdir/i:${parent}/`);
  expect(patterns.filter((pattern) => wildmatch(pattern.replace(/\/$/, '/**'), 'A/aB', true))).toEqual(
    expected,
  );
});

test('lets wildcards cross slashes as git tag --list does', () => {
  const tagged = initRepository();
  commitFiles(tagged, {});
  const tags = ['a/b', 'a/x/b', 'ab'];
  for (const tag of tags) git(tagged, ['tag', tag]);
  for (const pattern of ['a*', '*b', 'a?b', 'a[!x]b', 'a[.-0]b', 'a/**/b', '**/ab']) {
    const expected = gitLines(tagged, ['tag', '--list', pattern]);
    expect(
      tags.filter((tag) => wildmatch(pattern, tag, false, true)),
      pattern,
    ).toEqual(expected);
  }
});

test('does not backtrack', () => {
  expect(wildmatch(`${'*a'.repeat(200)}b`, 'a'.repeat(1000))).toBe(false);
});
