import { describe, expect, test } from 'vitest';
import { commitFiles, git, gitIsAtLeast, initRepository, scratchDir } from '../support/git';
import { openForTest, thrownBy } from '../support/odd-objects';
import { CASES, lines, PATHS, revList, tangledHistory } from '../support/tangled-history';
import { ALL_PATHS, gitLog, movingHistory, seeds } from './moving-history';

function expectCreated(dir, paths, follow) {
  const answers = openForTest(dir).created('main', paths, { follow });
  const args = ['-1', '--diff-filter=A', ...(follow ? ['--follow'] : []), 'main'];
  expect(paths.map((path) => [path, answers.get(path)?.id])).toEqual(
    paths.map((path) => [path, gitLog(dir, args, [path])[0]]),
  );
  return answers;
}

function cloneOf(dir, ...args) {
  const clone = scratchDir();
  git(dir, ['config', 'uploadpack.allowFilter', 'true']);
  git(clone, ['clone', '-q', '--bare', ...args, `file://${dir}`, '.']);
  return clone;
}

// Before 2.55, `git log --follow` knew one name for all lines of history at once.
const merges = gitIsAtLeast(2, 55);

describe.each(seeds(2))('history %i', (seed) => {
  const { dir } = movingHistory({ seed });
  const paths = [...ALL_PATHS, 'a', 'a/b/', '.', 'no'];

  test('created names the commit of git log -1 --diff-filter=A', () => {
    expectCreated(dir, paths, false);
    expectCreated(tangledHistory({ ...CASES[2 + (seed % 2)], seed }).dir, PATHS, false);
  });

  test('and with follow, that of --follow', () => {
    expectCreated(merges ? dir : movingHistory({ seed, merges }).dir, paths, true);
  });

  test('origins names the first commit of rev-list --date-order --reverse that has each blob', () => {
    const expected = new Map();
    // Against the empty tree, the diff of a commit is all that it holds.
    const commits = revList(dir, ['--date-order', '--reverse', '--all']);
    const empty = git(dir, ['hash-object', '-w', '-t', 'tree', '/dev/null']);
    const root = git(dir, ['commit-tree', '-m', 'empty', empty]);
    const input = commits.map((commit) => `${commit} ${root}\n`).join('');
    let commit;
    for (const line of lines(
      git(dir, ['-c', 'core.quotePath=false', 'diff-tree', '-r', '--stdin'], { input }),
    )) {
      const [, , , id, , path] = line.split(/\s/);
      if (path === undefined) commit = line;
      else if (!expected.has(id)) expected.set(id, { commit, path });
    }
    const asked = [...expected.keys(), '1'.repeat(40), empty];
    expect(openForTest(dir).origins(asked)).toEqual(expected);
  });
});

test('origins keeps to its revisions, and takes ids in any form', () => {
  const dir = initRepository();
  commitFiles(dir, { base: 'base' });
  git(dir, ['checkout', '-qb', 'side']);
  const side = commitFiles(dir, { secret: 'secret' });
  git(dir, ['checkout', '-q', 'main']);
  commitFiles(dir, { other: 'other' });
  const repo = openForTest(dir);
  const id = repo.resolve('side:secret');
  const keys = [id.toUpperCase(), Buffer.from(id, 'hex')];
  expect([...repo.origins(keys)]).toEqual(keys.map((key) => [key, { commit: side, path: 'secret' }]));
  expect(repo.origins([id], 'main').size).toBe(0);
  git(dir, ['merge', '-q', '--no-edit', 'side']);
  expect(repo.origins([id], 'side..main').size).toBe(0);
  expect(thrownBy(() => repo.origins(['abc'])).code).toBe('INVALID_NAME');
  expect(() => repo.origins(id)).toThrow(TypeError);
});

test('in a shallow clone, an answer at the boundary is uncertain', () => {
  const clone = cloneOf(movingHistory({ seed: 2, count: 30, merges: false }).dir, '--depth=8');
  const boundary = revList(clone, ['main']).at(-1);
  for (const follow of [false, true]) {
    const answers = [...expectCreated(clone, ALL_PATHS, follow).values()];
    expect(answers.map((answer) => answer.uncertain)).toEqual(
      answers.map((answer) => answer.id === boundary),
    );
    expect(new Set(answers.map((answer) => answer.uncertain)).size).toBe(2);
  }
});

test('in a partial clone, only a question that needs a blob fails', () => {
  const dir = initRepository();
  const text = 'a line\n'.repeat(20);
  const first = commitFiles(dir, { one: text });
  git(dir, ['mv', 'one', 'two']);
  commitFiles(dir, {});
  git(dir, ['mv', 'two', 'three']);
  const last = commitFiles(dir, { three: `${text}more\n` });
  const repo = openForTest(cloneOf(dir, '--filter=blob:none'));

  expect([...repo.log('main', { changes: true })].map((commit) => commit.changes.length)).toEqual([2, 2, 1]);
  expect(repo.created('main', ['three']).get('three').id).toBe(last);
  expect(repo.created('main~', ['two'], { follow: true }).get('two').id).toBe(first);
  expect([...repo.origins([repo.resolve('main~:two')]).values()]).toEqual([{ commit: first, path: 'one' }]);
  for (const ask of [
    () => repo.created('main', ['three'], { follow: true }),
    () => [...repo.diffTrees('main~', 'main', { renames: true })],
  ]) {
    expect(thrownBy(ask)).toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringContaining('partial clone'),
    });
  }
});
