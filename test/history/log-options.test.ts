import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, test, vi } from 'vitest';
import { git, gitIsAtLeast } from '../support/git';
import { openForTest } from '../support/odd-objects';
import { seededRandom } from '../support/random';
import { ALL_PATHS, gitLog, movingHistory, rawLine, rawLog, seeds } from './moving-history';
import { idsOf } from '../support/history';

const PATHS = [...ALL_PATHS, 'a', 'a/', 'a/b', 'é', '.', 'one/', 'no'];

function argsOf({ order, reverse, maxCount, since, until, merges, firstParent, follow }) {
  return [
    order && `--${order}-order`,
    reverse && '--reverse',
    maxCount !== undefined && `-n${maxCount}`,
    since && `--max-age=${since}`,
    until && `--min-age=${until}`,
    merges !== undefined && (merges ? '--merges' : '--no-merges'),
    firstParent && '--first-parent',
    follow && '--follow',
  ].filter(Boolean);
}

const DIFFS = [
  [true, ['--no-renames']],
  [{ renames: true }, ['-M']],
  [{ renames: 20 }, ['-M20%']],
  [{ renames: 87.5 }, ['-M87.5%']],
  [{ renames: 100 }, ['-M100%']],
  [{ copies: true }, ['-C']],
  [{ copies: 10 }, ['-C10%']],
];

describe.each(seeds(2))('history %i', (seed) => {
  const { dir, ids } = movingHistory({ seed });
  const random = seededRandom(seed);
  const pick = (items) => items[random(items.length)];
  const maybe = (value) => (random(3) === 0 ? value : undefined);
  const anyOptions = () => ({
    order: pick([undefined, undefined, 'date', 'author-date', 'topo']),
    reverse: maybe(true),
    maxCount: maybe(random(20)),
    since: maybe(1e9 + random(400)),
    until: maybe(1e9 + 300 + random(400)),
    merges: maybe(random(2) === 0),
    firstParent: maybe(true),
  });
  const anyRevisions = () => ['main', ...[maybe(pick(ids)), maybe(`^${ids[random(30)]}`)].filter(Boolean)];

  test('orders and limits are those of git log, with and without a graph', () => {
    const queries = Array.from({ length: 40 }, () => {
      const [revisions, options] = [anyRevisions(), { ...anyOptions(), paths: maybe([pick(PATHS), 'c']) }];
      return { revisions, options, ids: gitLog(dir, [...argsOf(options), ...revisions], options.paths) };
    });
    const repo = openForTest(dir);
    const answers = (summary) =>
      queries.map((query) => ({
        ...query,
        ids: idsOf(repo.log(query.revisions, { ...query.options, summary })),
      }));
    expect(answers(false)).toEqual(queries);
    git(dir, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    expect(answers(true)).toEqual(queries);
    git(dir, ['config', 'core.commitGraph', 'false']);
  });

  test('changes, renames and copies are those of git log --raw', () => {
    for (const [changes, flags] of DIFFS) {
      for (const options of [{}, { firstParent: true }, { ...anyOptions(), paths: ['a', pick(PATHS)] }]) {
        const args = ['--raw', ...flags, ...argsOf(options), 'main'];
        expect(rawLog(openForTest(dir).log('main', { ...options, changes })), args.join(' ')).toEqual(
          gitLog(dir, args, options.paths),
        );
      }
    }
    const whole = openForTest(dir).log('main', { paths: ['c'], changes: { paths: [] }, summary: true });
    expect(rawLog(whole)).toEqual(gitLog(dir, ['--raw', '--no-renames', '--full-diff', 'main'], ['c']));
  });

  test('diffTrees pairs files as git diff-tree does, within diff.renameLimit', () => {
    const repo = openForTest(dir);
    for (const limit of [3, 1000]) {
      git(dir, ['config', 'diff.renameLimit', String(limit)]);
      for (const [given, flags] of [...DIFFS, ...DIFFS]) {
        const [before, after, paths] = [pick(ids), pick(ids), maybe([pick(PATHS), 'a', 'c/'])];
        const ours = [...repo.diffTrees(before, after, { ...(given === true ? {} : given), paths })].map(
          rawLine,
        );
        expect(ours).toEqual(gitLog(dir, [...flags, before, after], paths, ['diff-tree', '-r']));
      }
    }
  });

  test('follow shows the commits, names and changes of git log --follow', () => {
    // Before 2.55, git knew one name for all lines of history at once.
    const subject = gitIsAtLeast(2, 55) ? dir : movingHistory({ seed, merges: false }).dir;
    const repo = openForTest(subject);
    let moves = 0;
    for (const path of PATHS) {
      const options = { ...maybe(anyOptions()), reverse: false, follow: true };
      const [changes, flags] = pick(DIFFS);
      // A handle's first walk reads ahead, and its later short ones do not.
      const commits = [...openForTest(subject).log('main', { ...options, paths: [path], changes })];
      const args = ['--raw', ...flags, ...argsOf(options), 'main'];
      expect(rawLog(commits), `${args.join(' ')} ${path}`).toEqual(gitLog(subject, args, [path]));
      if (ALL_PATHS.includes(path))
        for (const commit of commits) expect(commit.path).toBe(commit.changes[0].path);
      moves += commits.filter((commit) => commit.changes[0].oldPath).length;
      expect([...repo.log('main', { ...options, paths: [path], changes, reverse: true })]).toEqual(
        commits.reverse(),
      );
    }
    expect(moves).toBeGreaterThan(5);
  });
});

describe('options', () => {
  const { dir } = movingHistory({ seed: 0, count: 12 });

  test('the mailmap corrects authors and committers as %aN and %cE do', () => {
    const file = join(dir, 'map');
    const lines = ['Ünique <AUTHOR0@example.com>', '<new@example.com> author 1 <author1@example.com>'];
    writeFileSync(file, `${lines.join('\n')}\nProper <proper@example.com> <committer@example.com>\n`);
    git(dir, ['config', 'mailmap.file', file]);
    const people = (options) =>
      [...openForTest(dir).log('main', options)].map(({ author: a, committer: c }) =>
        [a.name, a.email, c.name, c.email].join(),
      );
    expect(people({ mailmap: true })).toEqual(gitLog(dir, ['--format=%aN,%aE,%cN,%cE', 'main']));
    expect(people({})).toEqual(gitLog(dir, ['--format=%an,%ae,%cn,%ce', 'main']));
  });

  test('a Date of any realm stands for its second', () => {
    const [since, until] = [new Date((1e9 + 30.9) * 1000), runInNewContext(`new Date(${(1e9 + 80) * 1000})`)];
    const expected = gitLog(dir, [...argsOf({ since: 1e9 + 30, until: 1e9 + 80 }), 'main']);
    expect(idsOf(openForTest(dir).log('main', { since, until }))).toEqual(expected);
  });

  test.each([
    [{ order: 'newest' }, "order as one of date, author-date, topo, received 'newest'"],
    [{ maxCount: -1 }, 'maxCount as a whole number of at least 0, received -1'],
    [{ since: '2020-01-01' }, 'since as a Date or a number of seconds'],
    [{ until: new Date(NaN) }, 'until as a Date or a number of seconds'],
    [{ follow: true }, 'exactly one path to follow, received 0'],
    [{ follow: true, paths: ['a'], changes: { paths: [] } }, 'no changes.paths together with follow'],
    [{ changes: 'all' }, 'changes as a boolean or an object'],
    [{ changes: { renames: 101 } }, 'renames as a boolean or a percentage from 0 to 100, received 101'],
    [{ merges: 0 }, 'merges as a boolean'],
  ])('%j is refused at the call', (options, words) => {
    const call = () => openForTest(dir).log('main', options);
    expect(call).toThrow(TypeError);
    expect(call).toThrow(words);
  });

  test('each call warns of an option that it does not know', () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const repo = openForTest(dir);
    expect(idsOf(repo.log('main', { depth: 5 }))).toEqual(gitLog(dir, ['main']));
    repo.diffTrees(null, 'main', { rename: true });
    repo.describe('main', { tag: true });
    repo.created('main', [], { folow: true });
    const likely = warn.mock.calls.map(([text]) => /Did you mean '(\w+)'/.exec(text)?.[1]);
    warn.mockRestore();
    expect(likely).toEqual(['maxCount', 'renames', 'tags', 'follow']);
  });
});
