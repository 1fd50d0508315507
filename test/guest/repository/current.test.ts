// Each call sees the repository as it is then, and a walk as it was when it began.
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { commitFiles, git, gitIsAtLeast, initRepository, scratchDir } from '../../support/git';
import { openForTest, thrownBy } from '../../support/odd-objects';
import { lines } from '../../support/tangled-history';
import { idsOf } from '../../support/history';

/** Longer than a tick of the file system's clock, after which packlens remembers a file. */
const settle = () => sleep(60);

test('every file of the config is followed as it comes, changes and goes', async () => {
  const dir = initRepository();
  const home = scratchDir();
  const env = { HOME: home, GIT_CONFIG_SYSTEM: join(home, 'system') };
  git(dir, ['config', 'include.path', 'included']);
  git(dir, ['config', 'includeIf.onbranch:side.path', 'on-side']);
  git(dir, ['config', 'extensions.worktreeConfig', 'true']);
  writeFileSync(join(dir, '.git/on-side'), '[a]\nb = side');
  const own = ['included', 'config.worktree'].map((name) => join(dir, '.git', name));
  const files = [env.GIT_CONFIG_SYSTEM, join(home, '.gitconfig'), ...own];
  const { config } = openForTest(dir, { env });
  const expectAfter = async (change, value) => {
    await settle();
    config.get('a.b');
    change();
    expect(config.get('a.b')).toBe(value);
  };
  for (const file of files) await expectAfter(() => writeFileSync(file, `[a]\nb = ${file}`), file);
  await expectAfter(() => writeFileSync(own[1], '[a]\nb = changed'), 'changed');
  await expectAfter(() => rmSync(own[1]), own[0]);
  await expectAfter(() => git(dir, ['symbolic-ref', 'HEAD', 'refs/heads/side']), 'side');
});

test('a config that is broken for a while is an error for that while', () => {
  const dir = initRepository();
  const repo = openForTest(dir);
  const file = join(dir, '.git/config');
  renameSync(file, `${file}.good`);
  writeFileSync(file, '[core');
  expect(thrownBy(() => repo.refs())).toMatchObject({ code: 'CORRUPT', file });
  expect(repo.workTree).toBe(dir);
  renameSync(`${file}.good`, file);
  expect(repo.refs()).toEqual([]);
});

test('the variables count as they were at opening', () => {
  const dir = initRepository();
  const env = {};
  const repo = openForTest(dir, { env });
  Object.assign(env, { GIT_DIR: initRepository('--bare') });
  git(dir, ['config', 'a.b', 'c']);
  expect(repo.config.get('a.b')).toBe('c');
});

test('the work tree follows the config, and the folder that was opened may go', () => {
  const dir = initRepository();
  const head = commitFiles(dir, { 'docs/a': 'a' });
  const repo = openForTest(join(dir, 'docs'));
  rmSync(join(dir, 'docs'), { recursive: true });
  git(dir, ['config', 'core.bare', 'true']);
  expect([repo.workTree, repo.resolve('HEAD')]).toEqual([undefined, head]);
});

test.runIf(gitIsAtLeast(2, 48))('refs are found after they migrate to another format', () => {
  const dir = initRepository();
  const id = commitFiles(dir, {});
  const repo = openForTest(dir);
  for (const format of ['reftable', 'files']) {
    git(dir, ['refs', 'migrate', `--ref-format=${format}`]);
    expect(repo.refs()).toEqual([{ name: 'refs/heads/main', id }]);
  }
});

test('a file is read at the ref and through the replace refs that are packed now', async () => {
  const dir = initRepository();
  const ids = ['1', '2', '3'].map((file) => commitFiles(dir, { file }));
  const repo = openForTest(dir);
  const expectAfter = async (change) => {
    await settle();
    repo.readFile('main', 'file');
    git(dir, change);
    git(dir, ['pack-refs', '--all']);
    const name = change[0] === 'tag' ? change[1] : 'main';
    expect(repo.readFile(name, 'file').toString()).toBe(git(dir, ['show', `${name}:file`]));
  };
  git(dir, ['pack-refs', '--all']);
  await expectAfter(['update-ref', 'refs/heads/main', ids[1]]);
  await expectAfter(['tag', 'new', ids[2]]);
  await expectAfter(['replace', ids[1], ids[0]]);
});

test('a commit that is pruned no longer leads to its tree or its parent', () => {
  const dir = initRepository();
  const ids = ['1', '2', '3'].map((file) => commitFiles(dir, { file }));
  const repo = openForTest(dir);
  const calls = [() => repo.readFile(ids[1], 'file'), () => repo.resolve('HEAD~2')];
  calls.forEach((call) => call());
  rmSync(join(dir, '.git/objects', ids[1].slice(0, 2), ids[1].slice(2)));
  for (const call of calls) expect(thrownBy(call)).toMatchObject({ code: 'NOT_FOUND', id: ids[1] });
});

test.each([
  ['a replace ref', (dir, id) => git(dir, ['replace', '--graft', id])],
  ['a graft', (dir, id) => writeFileSync(join(dir, '.git/info/grafts'), `${id}\n`)],
  ['a shallow boundary', (dir, id) => writeFileSync(join(dir, '.git/shallow'), `${id}\n`)],
])('a walk does not see %s that a later call has seen', (_, cutAt) => {
  const dir = initRepository();
  const ids = ['1', '2', '3', '4', '5'].map((file) => commitFiles(dir, { file })).reverse();
  const repo = openForTest(dir);
  const [begun, unstarted] = [repo.log(), repo.log('HEAD', { summary: true })];
  begun.next();
  cutAt(dir, ids[3]);
  expect(idsOf(repo.log())).toEqual(lines(git(dir, ['rev-list', 'HEAD'])));
  expect(idsOf(begun)).toEqual(ids.slice(1));
  expect(idsOf(repo.log())).toEqual(ids.slice(0, 4));
  expect(idsOf(unstarted)).toEqual(ids);
});

test('a walk keeps its view while `skip` calls the repository', () => {
  const dir = initRepository();
  commitFiles(dir, { 'a/one': '1', 'b/two': '2' });
  const expected = lines(git(dir, ['ls-tree', '-rt', '--name-only', 'HEAD']));
  const repo = openForTest(dir);
  const skip = () => {
    git(dir, ['replace', '-f', 'HEAD:a', 'HEAD:b']);
    return repo.readTree('HEAD:a').length === 0;
  };
  expect(Array.from(repo.walkTree('HEAD', { skip }), ({ path }) => path)).toEqual(expected);
});
