import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { git, gitEnv, gitIsAtLeast, initRepository, run, scratchDir, tryGit } from '../support/git';
import { DIST } from '../support/node';
import { openForTest, thrownBy } from '../support/odd-objects';
import { lines } from '../support/tangled-history';

function withConfig(text) {
  const dir = initRepository();
  appendFileSync(join(dir, '.git/config'), text);
  return dir;
}

describe('config', () => {
  const dir = withConfig(`
    [a] bare
    empty =
    twice = 1
    twice = off
    words = " é  x" ; comment
    size = 2k
    [a "Sub.é"] Key = yes
  `);

  test.each(['a.bare', 'a.empty', 'A.TWICE', 'a.words', 'a.size', 'a.Sub.é.KEY', 'a.sub.é.key', 'a.none'])(
    'gives %s as git does',
    (key) => {
      const { config } = openForTest(dir);
      const ask = (...args) =>
        tryGit(dir, ['config', '-z', ...args, key])
          .stdout.toString()
          .split('\0')
          .slice(0, -1);
      expect(config.get(key)).toBe(ask('--get')[0]);
      expect(config.getAll(key)).toEqual(ask('--get-all'));
      if (key === 'a.words')
        expect(thrownBy(() => config.getBoolean(key)).message).toMatch(/^bad boolean config value/);
      else expect(config.getBoolean(key)?.toString()).toBe(ask('--type=bool', '--get')[0]);
    },
  );

  test.each(['nosection', 'a.', 'a.1b', 'a_b.c'])('refuses the key %j in the words of git', (key) => {
    const { code, message } = thrownBy(() => openForTest(dir).config.get(key));
    expect([code, `error: ${message}\n`]).toEqual([
      'INVALID_NAME',
      tryGit(dir, ['config', '--get', key]).stderr.toString(),
    ]);
  });

  const home = scratchDir();
  writeFileSync(join(home, '.gitconfig'), '[user]\nname = someone');

  test("has the user's settings only with env", () => {
    expect(openForTest(dir).config.get('user.name')).toBeUndefined();
    expect(openForTest(dir, { env: { HOME: home, GIT_CONFIG_NOSYSTEM: '1' } }).config.get('user.name')).toBe(
      'someone',
    );
  });

  test('passes over the files that node --permission keeps it from', () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const allowed = [join(DIST, '../..'), dir].map((folder) => `--allow-fs-read=${folder}/*`);
    const script = `
      const env = { HOME: process.argv[3], PWD: '/', GIT_CEILING_DIRECTORIES: '/' };
      const { config } = require(process.argv[1]).openRepository(process.argv[2], { env });
      console.log(config.get('user.name'), config.get('a.size'));`;
    git(dir, ['config', 'includeIf.gitdir:~/work/.path', 'none']);
    const { stdout, stderr } = run(
      process.execPath,
      [flag, ...allowed, '--no-warnings', '-e', script, DIST, dir, home],
      { env: { PACKLENS_BACKEND: 'portable' } },
    );
    expect(`${stdout}${stderr}`).toBe('undefined 2k\n');
  });
});

describe('remotes', () => {
  const expectAsGit = (text) => {
    const dir = withConfig(text);
    const expected = lines(git(dir, ['remote'])).map((name) => ({
      name,
      url: git(dir, ['remote', 'get-url', name]),
      pushUrl: git(dir, ['remote', 'get-url', '--push', name]),
    }));
    expect(openForTest(dir, { env: gitEnv }).remotes()).toEqual(expected);
  };

  test('are those of git remote, with their URLs rewritten', () => {
    expectAsGit(`
      [remote "plain"] url = https://example.com/é.git
      [remote "a.b/c"] url = hub:one
        url = hub:two
      [remote "Longest"] url = hub:team/one
      [remote "pushed"] url = lab:one
      [remote "both"] url = lab:one
        pushurl = hub:push
      [remote "second"] url = other:one
        url = lab:two
      [remote "tie"] url = tie:one
      [url "https://hub.example/"] insteadOf = hub:
      [url "https://team.example/"] insteadOf = hub:team/
        insteadOf = tie:
      [url "https://hub.example/"] insteadOf = tie:
      [url "ssh://lab.example/"] pushInsteadOf = lab:
    `);
    expectAsGit('');
  });

  test.runIf(gitIsAtLeast(2, 46))('lose the URLs before an empty one', () => {
    expectAsGit('[remote "origin"] url = one\nurl =\nurl = two\n');
  });

  test('may have no URL', () => {
    expect(openForTest(withConfig('[remote "origin"] prune')).remotes()).toEqual([
      { name: 'origin', url: undefined, pushUrl: undefined },
    ]);
  });
});
