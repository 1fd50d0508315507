import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { parseDate } from '../../src/revision/ref/date';
import { git, gitIsAtLeast } from '../support/git';
import { expectLikeGit, open } from './oracle';
import { DAY, sampleRepository, START, writeReflog } from './sample';
import { thrownBy } from '../support/odd-objects';

const { dir, first, second, side, merge, last } = sampleRepository();

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe('reflogs', () => {
  test('@{n} counts back in the log of the ref, and a bare one in that of the current branch', () => {
    const names = [
      'main@{0}',
      'main@{3}',
      '@{1}',
      'HEAD@{1}',
      '@@{1}',
      'main@{4}',
      '@{9}',
      'v1@{0}',
      'main@{1}~1',
    ];
    expect(expectLikeGit(dir, names).slice(0, 5)).toEqual([last, first, merge, side, side]);
  });

  test('@{-n} is the branch or the commit that a checkout left', () => {
    const names = ['@{-1}', '@{-2}', '@{-3}', '@{-4}', '@{-5}', '@{-0}', '@{-1}@{u}', '@{-1}^', 'main@{-1}'];
    expect(expectLikeGit(dir, names).slice(0, 3)).toEqual([side, second, side]);
  });

  test('@{date} is the value at that time, with a warning before the log starts', () => {
    const names = [0.5, 1, 2, 4.9, 5, 100].map((day) => `main@{${START + day * DAY}}`);
    expect(expectLikeGit(dir, names)).toEqual([first, first, second, second, merge, last]);
  });

  test('a log with a gap, or that ends before the ref does, is warned of', () => {
    writeReflog(dir, 'refs/heads/other', [
      [merge, first, 1],
      [second, merge, 2],
    ]);
    const names = [
      'other@{1}',
      'other@{2}',
      'other@{3}',
      ...[0, 2, 3].map((day) => `other@{${START + day * DAY}}`),
    ];
    const answers = gitIsAtLeast(2, 45) ? names : names.slice(2);
    expect(expectLikeGit(dir, answers).slice(-3)).toEqual([merge, merge, git(dir, ['rev-parse', 'other'])]);
  });

  test('an empty log has only @{0}, and an absent one not even that', () => {
    writeReflog(dir, 'refs/heads/side', []);
    expect(expectLikeGit(dir, ['side@{1}'])).toEqual(['fatal: log for refs/heads/side is empty']);
    expect(open(dir).names.resolve('side@{0}')).toBe(side);
    rmSync(join(dir, '.git/logs/refs/heads/side'));
    expect(expectLikeGit(dir, ['side@{0}'])).toEqual(['side@{0} missing']);
  });

  test('the text after a selector is never taken for a date', () => {
    const { names } = open(dir);
    expect(names.resolve('main@{1}:{x}')).toBe(git(dir, ['rev-parse', `${merge}:{x}`]));
    expect(thrownBy(() => names.resolve('main@{1}^{blob}')).code).toBe('WRONG_TYPE');
  });
});

describe('dates', () => {
  const DATES = [
    ...[
      '2023-11-17',
      '2023-1-5',
      '2023-07-01',
      '2024-02-30',
      '2023-11-17 08:30',
      '2023-07-17 08:30:15',
      '2023-11-17.08:30',
    ],
    ...['Z', ' UTC', 'gmt', '+01', ' -0330', '+05:45', '.250Z', '.5 +0100'].map(
      (end) => `2023-11-17T08:30:15${end}`,
    ),
    ...[
      '20231117T083015Z',
      '20231117T083015',
      '2023-11-17 24:00:00 +0000',
      '2099-12-31 23:59:60Z',
      '2023-11-17 8:30Z',
    ],
    ...['second', 'minutes', 'Hours', 'day', 'weeks', 'month', 'years'].flatMap((unit) => [
      `1 ${unit} ago`,
      `13.${unit}.ago`,
    ]),
    ...[
      '0 days ago',
      'two weeks ago',
      '3days',
      '1 year, 2 months ago',
      '1 month 2 weeks 3 days 1 hour 1 second ago',
      '200 days 6 months ago',
    ],
  ];

  test.each([
    ['UTC', '2024-03-31T10:20:30Z'],
    ['Europe/Berlin', '2024-01-15T23:30:00Z'],
    ['America/St_Johns', '2024-08-31T01:00:00Z'],
  ])('are read as git reads them in %s at %s', (zone, now) => {
    vi.stubEnv('TZ', zone);
    vi.setSystemTime(now);
    const env = { TZ: zone, GIT_TEST_DATE_NOW: String(Date.parse(now) / 1000) };
    const theirs = git(dir, ['rev-parse', ...DATES.map((date) => `--since=${date}`)], { env }).split('\n');
    expect(DATES.map((date) => `${date} --max-age=${parseDate(date)}`)).toEqual(
      DATES.map((date, i) => `${date} ${theirs[i]}`),
    );
  });

  test('one before 1970 gives the newest value, and text with no date in it is only missing', () => {
    expect(expectLikeGit(dir, ['main@{100 years ago}', 'main@{someday}'])).toEqual([
      last,
      'main@{someday} missing',
    ]);
  });

  test.each([
    'yesterday',
    'last friday',
    'Nov 17 2023',
    '17/11/2023',
    '2023-13-01',
    '1969-12-31',
    '3 fortnights ago',
  ])('%s is refused by name', (date) => {
    const error = thrownBy(() => open(dir).names.resolve(`main@{${date}}`));
    expect([error.code, error.message]).toEqual([
      'UNSUPPORTED',
      expect.stringContaining(`the date '${date}' is not`),
    ]);
  });
});
