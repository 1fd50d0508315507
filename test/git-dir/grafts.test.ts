import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir, tryGit } from '../support/git';
import { failure, gitLines, gitOutcome, open, openWithEnv, writeFiles } from '../support/open-context';

const origin = initRepository();
const ids = [0, 1, 2, 3].map((n) => commitFiles(origin, { file: `${n}` }));

function cloned(...args) {
  const dir = scratchDir();
  git(dir, ['clone', '-q', ...args, `file://${origin}`, '.']);
  return dir;
}

/** Checks each commit that git reaches: its parents are the overriding ones, or else the one before it. */
function expectSameParents(dir, env = {}, context = openWithEnv(dir, env)) {
  const expected = gitLines(dir, ['rev-list', '--parents', 'HEAD'], { env }).map((line) =>
    line.trim().split(' '),
  );
  const recorded = (id) => ids.slice(0, ids.indexOf(id)).slice(-1);
  expect(expected.map(([id]) => [id, ...(context.grafts.parentsOf(id) ?? recorded(id))])).toEqual(expected);
  return expected.length;
}

test('a shallow clone ends at its boundary, in every worktree, until it is deepened', () => {
  const dir = cloned('--depth=2');
  const context = open(dir);
  expect(expectSameParents(dir, {}, context)).toBe(2);
  expect(ids.map((id) => context.grafts.isShallow(id))).toEqual([false, false, true, false]);
  expect(context.store.has(ids[1])).toBe(false);
  git(dir, ['worktree', 'add', '-q', 'side']);
  expect(expectSameParents(join(dir, 'side'))).toBe(2);

  git(dir, ['fetch', '-q', '--unshallow']);
  context.refresh();
  expect([context.grafts.isEmpty, context.store.has(ids[1])]).toEqual([true, true]);
});

test('grafts are read as git reads them, and a shallow boundary overrides one', () => {
  const lines = [
    '# note',
    '',
    `${ids[3].toUpperCase()} ${ids[1]}\t${ids[2]} \r`,
    `${ids[3]}`,
    `${ids[1]}  ${ids[0]}`,
    `${ids[2]} ${ids[0]}`,
  ];
  const dir = writeFiles(cloned(), { '.git/info/grafts': lines.join('\n'), '.git/shallow': `${ids[2]}\r\n` });
  const context = open(dir);
  expect(expectSameParents(dir, {}, context)).toBe(4);
  expect(context.warnings).toEqual(
    tryGit(dir, ['rev-list', 'HEAD'])
      .stderr.toString()
      .match(/^error.*/gm),
  );
});

test('the environment can name both files', () => {
  const dir = writeFiles(cloned(), { 'sub/file': '', cut: `${ids[2]}\n` });
  for (const name of ['GIT_GRAFT_FILE', 'GIT_SHALLOW_FILE'])
    expect(expectSameParents(join(dir, 'sub'), { [name]: 'cut' })).toBe(2);
});

test('a bad line in the shallow file is an error', () => {
  const dir = writeFiles(cloned(), { '.git/shallow': `${ids[2]}\njunk\n` });
  expect(failure(() => open(dir).grafts.isEmpty).message).toBe(
    gitOutcome(dir, ['rev-list', 'HEAD'], String).fatal,
  );
});
