import { appendFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toByteString } from '../../../src/byte-string';
import { git, gitIsAtLeast, initRepository, scratchDir } from '../../support/git';
import {
  failure,
  gitOutcome,
  minimalGitDir,
  open,
  openWithEnv,
  outcome,
  writeFiles,
} from '../../support/open-context';

const setting = (value) => `[t]\nv = ${value}\n`;

/** The values of `t.v`, or `{ fatal }`, on which git and packlens agree. */
function agreed(dir, env = {}, pairs = []) {
  const flags = pairs.flatMap(([key, value]) => ['-c', value === null ? key : `${key}=${value}`]);
  const config = pairs.map(([key, value]) => [toByteString(key), value && toByteString(value)]);
  const own = outcome(() => openWithEnv(dir, env, { config }).config.entries);
  const listing = own.fatal ? own : own.map(({ key, value }) => (value === null ? key : `${key}\n${value}`));
  expect(listing).toEqual(
    gitOutcome(dir, [...flags, 'config', '-lz'], (text) => text.split('\0').slice(0, -1), { env }),
  );
  return own.fatal ? own : own.filter(({ key }) => key === 't.v').map(({ value }) => value);
}

function repositoryWith(text, files = {}) {
  const dir = writeFiles(initRepository(), files);
  appendFileSync(join(dir, '.git/config'), text);
  return dir;
}

describe('levels', () => {
  const home = writeFiles(scratchDir(), {
    system: setting('system'),
    '.config/git/config': setting('xdg'),
    'other/git/config': setting('other-xdg'),
    '.gitconfig': setting('user'),
  });
  const machine = {
    HOME: home,
    XDG_CONFIG_HOME: '',
    GIT_CONFIG_GLOBAL: undefined,
    GIT_CONFIG_NOSYSTEM: '0',
    GIT_CONFIG_SYSTEM: `${home}/system`,
  };
  const dir = repositoryWith(`${setting('local')}[extensions]\nworktreeConfig\n`, {
    '.git/config.worktree': setting('worktree'),
  });

  test("stack in git's order", () => {
    const env = {
      ...machine,
      GIT_CONFIG_COUNT: '1',
      GIT_CONFIG_KEY_0: 'T.V',
      GIT_CONFIG_VALUE_0: 'count',
      GIT_CONFIG_PARAMETERS: "'t.v'='parent'",
    };
    expect(agreed(dir, env, [['t.v', 'option']])).toEqual([
      'system',
      'xdg',
      'user',
      'local',
      'worktree',
      'count',
      'parent',
      'option',
    ]);
  });

  test('can be moved and switched off', () => {
    expect(agreed(dir, { ...machine, GIT_CONFIG_NOSYSTEM: 'yes', XDG_CONFIG_HOME: `${home}/other` })[0]).toBe(
      'other-xdg',
    );
    expect(agreed(dir, { ...machine, GIT_CONFIG_GLOBAL: `${home}/system` })).not.toContain('user');
    expect(agreed(dir, { ...machine, HOME: undefined })).toEqual(['system', 'local', 'worktree']);
  });

  test("are only the repository's own when no environment is passed", () => {
    expect(open(dir).config.getAll('t.v')).toEqual(['local', 'worktree']);
    expect(open(repositoryWith(`[include]\npath = ~/.gitconfig\n`)).config.getAll('t.v')).toEqual([]);
  });

  test('leave out config.worktree without its extension', () => {
    expect(agreed(repositoryWith('', { '.git/config.worktree': setting('worktree') }))).toEqual([]);
  });
});

describe('parameters', () => {
  const dir = minimalGitDir();

  test.each([`'t.v=old style' 't.V'`, `'t.v'= 'T.Sub.v'='it'\\''s'\\!' é'  `, `'t.a=b.v'='c=d'`, "'t.v'=''"])(
    'are read from %s',
    (text) => {
      expect(agreed(dir, { GIT_CONFIG_PARAMETERS: text })).not.toHaveProperty('fatal');
    },
  );

  test.each([
    ...['t.v=1', "'t.v", "'t.v'=x", "'t.v''t.w'", " 't.v'", "'=x'"].map((text) => ({
      GIT_CONFIG_PARAMETERS: text,
    })),
    ...['x', '-1', '1', '9999999999'].map((count) => ({ GIT_CONFIG_COUNT: count })),
    { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 't.v' },
  ])('are refused in %j', (env) => {
    expect(agreed(dir, env)).toHaveProperty('fatal');
  });

  test.each(['nodot', '.v', 't.', 't.1v', 't_t.v', 't.a\nb.v', 'include.path'])(
    'may not set %j to a word',
    (key) => {
      expect(agreed(dir, {}, [[key, 'word']])).toHaveProperty('fatal');
    },
  );
});

test.each([
  ['a huge file', () => '#'.repeat(2 ** 24 + 1)],
  ['a long section with many keys', () => `[a "${'x'.repeat(2 ** 20)}"]${'k\n'.repeat(100_000)}`],
  ['a long condition', () => `[includeIf "gitdir:${'[:'.repeat(100_000)}"]path=x`],
  [
    'a condition against a long URL',
    () =>
      `[remote "r"]url=${'a'.repeat(2 ** 20)}\n[includeIf "hasconfig:remote.*.url:${'*a'.repeat(500)}"]path=x`,
  ],
])('%s is refused before it takes much time or memory', (_, text) => {
  expect(failure(() => open(minimalGitDir({ config: text() }))).code).toBe('LIMIT_EXCEEDED');
});

describe('lookups', () => {
  const text = '[Core]\nFlag\nsize = 1\nsize = 2k\nword = x\nfile = ~/é\n[branch "Main"]\nremote = up\n';
  const lookUp = () => openWithEnv(minimalGitDir({ config: text }), { HOME: '/home/x' }).config;

  test('take the last value, and mind case only in a subsection', () => {
    const config = lookUp();
    expect([config.getBool('CORE.flag'), config.getInt('core.Size'), config.getPath('core.file')]).toEqual([
      true,
      2048,
      '/home/x/é',
    ]);
    expect([config.get('BRANCH.Main.Remote'), config.get('branch.main.remote')]).toEqual(['up', undefined]);
  });

  test('refuse a value of the wrong kind', () => {
    const config = lookUp();
    expect(failure(() => config.get('core.flag')).message).toBe("missing value for 'core.flag'");
    expect(failure(() => config.getBool('core.word')).message).toBe(
      "bad boolean config value 'x' for 'core.word'",
    );
    expect(failure(() => config.getInt('core.word')).message).toMatch(
      /^bad numeric config value 'x' .*: invalid unit$/,
    );
  });
});

describe('includes', () => {
  test('are spliced in place, each relative to its own file, and may be absent', () => {
    const files = { 'é/one': `${setting(2)}[include]\npath = two\n`, 'é/two': setting(3), three: setting(4) };
    const dir = repositoryWith(
      `${setting(1)}[Include]\nPath = ../é/one\npath = gone\npath = ~/three\n${setting(5)}`,
      files,
    );
    expect(agreed(dir, { HOME: dir }, [['include.path', `${dir}/three`]])).toEqual([
      '1',
      '2',
      '3',
      '4',
      '5',
      '4',
    ]);
  });

  test('nest ten deep and no deeper', () => {
    const chain = (depth) => {
      const links = Array.from({ length: depth }, (_, i) => [
        `${i + 1}`,
        `${setting(i + 1)}[include]\npath = ${i + 2}\n`,
      ]);
      const dir = writeFiles(scratchDir(), Object.fromEntries(links));
      return agreed(minimalGitDir(), {}, [['include.path', `${dir}/1`]]);
    };
    expect(chain(10)).toHaveLength(10);
    expect(chain(11).fatal).toMatch(/^exceeded maximum include depth/);
  });

  test('cannot multiply without bound', () => {
    const files = Array.from({ length: 9 }, (_, i) => [
      i === 0 ? 'config' : `${i}`,
      `[include]\n${`path = ${i + 1}\n`.repeat(20)}`,
    ]);
    expect(failure(() => open(minimalGitDir(Object.fromEntries(files)))).code).toBe('LIMIT_EXCEEDED');
  });

  const home = scratchDir();
  const dir = join(home, 'Work [1]/répo');
  git(home, ['init', '-q', '-b', 'topic/one', dir]);
  git(dir, ['config', 'remote.origin.url', 'https://example.com/team/repo.git']);
  writeFiles(home, { yes: setting('yes'), url: '[remote "x"]\nurl = y\n' });
  symlinkSync(dir, join(home, 'link'));

  function withCondition(condition, file = 'yes') {
    writeFiles(home, {
      'Work [1]/global': `[includeIf "${condition.replaceAll('\\', '\\\\')}"]\npath = ../${file}\n`,
    });
    return { HOME: home, GIT_CONFIG_GLOBAL: `${home}/Work [1]/global`, PWD: `${home}/link` };
  }

  test.each([
    ['gitdir:~/', true],
    ['gitdir:./répo/', true],
    ['gitdir:~/link/', true],
    ['gitdir:répo/.git', true],
    ['gitdir:répo', false],
    ['gitdir:répo/.git/', false],
    ['gitdir:work*/', false],
    ['gitdir/i:work*/', true],
    [`gitdir:/**/${basename(home)}/Work \\[?]/*/.[f-h]it`, true],
    ['gitdir:~/*.git', false],
    ['onbranch:topic/', true],
    ['onbranch:topic/o*', true],
    ['onbranch:*', false],
    ['hasconfig:remote.*.url:https://example.com/**', true],
    ['hasconfig:remote.*.url:https://example.com/*', false],
    ['unheard-of:x', false],
  ])('judge %s to be %s', (condition, holds) => {
    expect(agreed(dir, withCondition(condition))).toEqual(holds ? ['yes'] : []);
  });

  test.each([
    ['worktree:répo', ['yes']],
    ['worktree/i:~/WORK*/', ['yes']],
    ['worktree:répo/.git', []],
  ])('judge %s', (condition, values) => {
    expect(openWithEnv(dir, withCondition(condition)).config.getAll('t.v')).toEqual(values);
    if (gitIsAtLeast(2, 55)) agreed(dir, withCondition(condition));
  });

  test('take a bare repository to be inside itself only at its top, as git does', () => {
    const bare = minimalGitDir();
    const env = withCondition(`gitdir:${bare}/`);
    expect([agreed(bare, env), agreed(join(bare, 'refs'), env)]).toEqual([['yes'], []]);
  });

  test('that depend on URLs may not set one', () => {
    expect(agreed(dir, withCondition('hasconfig:remote.*.url:none', 'url')).fatal).toMatch(
      /^remote URLs cannot/,
    );
  });
});
