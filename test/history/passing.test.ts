// While one line is all that is left of a walk, the addon passes over commits that change none of its paths.
import { writeFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Verdicts } from '../../src/history/ancestry/verdicts';
import { openRepository } from '../../src/index';
import { git, gitIsAtLeast } from '../support/git';
import { idsOf } from '../support/history';
import { PATHS, revList, tangledHistory } from '../support/tangled-history';
import { ALL_PATHS, gitLog, movingHistory, rawLog, seeds } from './moving-history';

const spies = [vi.spyOn(Verdicts.prototype, 'onward'), vi.spyOn(Verdicts.prototype, 'takeFiles')];
const [passes, lists] = spies.map((spy) => () => spy.mock.results.filter(({ value }) => value).length);
afterEach(() => spies.forEach((spy) => spy.mockClear()));

/** A handle's first walk is the soonest to read ahead. With `verify` it never does. */
function ask(dir, question, settings = {}) {
  using repo = openRepository(dir, settings);
  return question(repo);
}

const logged = (dir, tips, options) => ask(dir, (repo) => idsOf(repo.log(tips, options)));

const WALKS = [
  [['main'], {}, []],
  [['main', 'c150', 'c60'], { reverse: true }, ['--reverse']],
  [['main'], { firstParent: true }, ['--first-parent']],
];

describe.each(seeds(2).map((seed) => ({ seed, clock: ['skewed', 'random', 'equal', 'steady'][seed % 4] })))(
  'a tangled history with $clock clocks, seed $seed',
  ({ seed, clock }) => {
    const { dir } = tangledHistory({ seed, clock, count: 200 });

    test('the log of a path is what git gives', () => {
      for (const [tips, options, flags] of WALKS) {
        for (const path of PATHS) {
          const expected = revList(dir, [...flags, ...tips], [path]);
          expect(logged(dir, tips, { ...options, paths: [path] }), `${flags} ${path}`).toEqual(expected);
        }
      }
      expect(passes()).toBeGreaterThan(10);
    });

    test('no commit is passed where its time or a range could matter', () => {
      const since = clock === 'steady' || clock === 'skewed' ? 1100 : 1002;
      for (const path of PATHS.slice(0, 4)) {
        const paths = [path];
        expect(logged(dir, 'main', { paths, since })).toEqual(
          revList(dir, [`--max-age=${since}`, 'main'], paths),
        );
        expect(logged(dir, 'c40..main', { paths })).toEqual(revList(dir, ['c40..main'], paths));
      }
      expect(passes()).toBe(0);
    });

    test.each(['lastModified', 'created'])('%s gives what it does with single reads', (call) => {
      for (const tip of ['main', 'c170', 'c120']) {
        for (const paths of [PATHS, ['a0/no', 'm/'], ['a', 'a/', 'a/x', 'a/y/z'], ['docs/é.md']]) {
          const question = (repo) => repo[call](tip, paths);
          expect(ask(dir, question)).toEqual(ask(dir, question, { verify: 'crc' }));
        }
      }
      expect(Math.min(passes(), lists())).toBeGreaterThan(0);
    });
  },
);

// Odd seeds have wrong clocks.
describe.each(seeds(1).map((seed) => seed + 1))('a history of renames, seed %i', (seed) => {
  test.each([false, true])('follow gives what git and single reads do; merges: %s', (merges) => {
    const { dir } = movingHistory({ seed, count: 200, merges });
    for (const [index, path] of ALL_PATHS.entries()) {
      const firstParent = index % 3 === 0;
      const question = (repo) => [
        ...repo.log('main', { paths: [path], follow: true, changes: true, firstParent }),
      ];
      const answer = ask(dir, question);
      expect(answer, path).toEqual(ask(dir, question, { verify: 'crc' }));
      if (merges && !gitIsAtLeast(2, 55)) continue;
      const flags = ['--follow', '--raw', ...(firstParent ? ['--first-parent'] : []), 'main'];
      expect(rawLog(answer), path).toEqual(gitLog(dir, flags, [path]));
    }
    expect(passes()).toBeGreaterThan(10);
  });
});

test('a line longer than a batch is passed to its end, but not across a graft', () => {
  const { dir, ids } = movingHistory({ seed: 0, count: 2, merges: false });
  const commit = (_, n) =>
    `commit refs/heads/main\ncommitter A <a@example.com> ${2e9 + n} +0000\ndata 0\n` +
    (n === 0 ? `from ${ids[1]}\n` : '') +
    `M 160000 ${String(n).padStart(40, '1')} ${n % 700 === 5 ? 'rare' : 'other'}\n`;
  git(dir, ['fast-import', '--quiet'], { input: Array.from({ length: 2000 }, commit).join('') });
  const expectGitsLog = () =>
    expect(logged(dir, 'main', { paths: ['rare'] })).toEqual(revList(dir, ['main'], ['rare']));
  expectGitsLog();
  expect(passes()).toBeGreaterThan(3);
  writeFileSync(`${dir}/shallow`, `${git(dir, ['rev-parse', 'main~1000'])}\n`);
  expectGitsLog();
});
