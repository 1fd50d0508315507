import { expect, onTestFinished, test, vi } from 'vitest';
import { openRepository } from '../../src/index';
import { likelyOption } from '../../src/likely-option';
import { commitFiles, initRepository } from '../support/git';
import { openForTest } from '../support/odd-objects';

const dir = initRepository();
commitFiles(dir, { file: 'text' });

test.each([
  [
    'openRepository',
    'cachebytes',
    "Did you mean 'cacheBytes'?",
    (_, options) => openRepository(dir, options).close(),
  ],
  ['refs', 'points_at', "Did you mean 'pointsAt'?", (repo, options) => repo.refs('refs/', options)],
  ['shortId', 'abbrev', "Did you mean 'length'?", (repo, options) => repo.shortId('HEAD', options)],
  [
    'walkTree',
    'recursive',
    'Its options are prefix, skip.',
    (repo, options) => [...repo.walkTree('HEAD', options)],
  ],
])('%s warns once of the option %s, and answers as without it', (name, option, advice, call) => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const repo = openForTest(dir);
  const expected = call(repo, { unset: undefined });
  for (let i = 0; i < 2; i++) expect(call(repo, { [option]: 5 })).toEqual(expected);
  expect(warn.mock.calls).toEqual([
    [
      `${name}() ignores the unknown option '${option}'. ${advice}`,
      { type: 'PacklensWarning', code: 'PACKLENS_UNKNOWN_OPTION' },
    ],
  ]);
});

test.each([
  ['depth', 'maxCount'],
  ['path', 'paths'],
  ['first-parent', 'firstParent'],
  ['revrese', 'reverse'],
  ['noMerges', 'merges'],
  ['colour', undefined],
])('the likely option for %s is %s', (name, likely) => {
  expect(likelyOption(name, ['paths', 'firstParent', 'maxCount', 'reverse', 'merges'])).toBe(likely);
});
