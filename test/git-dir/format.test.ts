import { expect, test } from 'vitest';
import { gitIsAtLeast } from '../support/git';
import { failure, gitOutcome, minimalGitDir, open, openWithEnv, outcome } from '../support/open-context';

const config = (version, extensions) =>
  `[core]\nrepositoryFormatVersion = ${version}\n[extensions]\n${extensions}\n`;

function agreed(text) {
  const dir = minimalGitDir({ config: text, extra: config(9, 'objectFormat = sha256') });
  const result = outcome(() => open(dir).store.hashAlgorithm);
  expect(result).toEqual(gitOutcome(dir, ['rev-parse', '--show-object-format'], (output) => output.trim()));
  return result;
}

test.each([
  ['', 'sha1'],
  [config(0, 'unheardOf = 1'), 'sha1'],
  [config(0, 'noop\npreciousObjects = yes\npartialClone = origin\nworktreeConfig = off'), 'sha1'],
  [config(1, 'noop\nnoop-v1\nobjectFormat = sha1'), 'sha1'],
  [config('0x1', 'OBJECTFORMAT = "sha256" ; why not'), 'sha256'],
  [`\ufeff${config(1, 'objectFormat = sha256').replaceAll('\n', '\r\n')}`, 'sha256'],
  ['[extensions]\nobjectFormat = sha256\nunheardOf\n', 'sha1'],
  ['[include]\npath = extra\n', 'sha1'],
])('opens %j as %s', (text, algorithm) => {
  expect(agreed(text)).toBe(algorithm);
});

test.each([
  config(2, ''),
  config('1k', ''),
  config('one', ''),
  config('3g', ''),
  config(1, 'unheardOf = 1'),
  config(1, 'First\nsecond\n[extensions "Sub"]\nthird'),
  config(1, 'constructor'),
  config(0, 'objectFormat = sha256'),
  config(0, 'objectFormat = sha1\nnoop-v1'),
  config(1, 'objectFormat = SHA256'),
  config(1, 'objectFormat'),
  config(0, 'preciousObjects = perhaps'),
  '[core]\nbare = perhaps\n',
  '[core]\nworktree\n',
  '[core]\n\n=\n',
])("refuses %j in git's words", (text) => {
  expect(agreed(text)).toHaveProperty('fatal');
});

test.each([
  'refStorage = files',
  'refStorage = reftable',
  'relativeWorktrees = true',
  'submodulePathConfig = true',
])('knows %s, which needs version 1', (line) => {
  expect(open(minimalGitDir({ config: config(1, line) })).refs.list()).toEqual([]);
  expect(failure(() => open(minimalGitDir({ config: config(0, line) }))).code).toBe('UNSUPPORTED');
  if (gitIsAtLeast(2, 55)) for (const version of [0, 1]) agreed(config(version, line));
});

test('gives the reason for refusing a value as the cause, and as a line before the error', () => {
  const lines = [];
  const dir = minimalGitDir({ config: config(1, 'refStorage = cloud') });
  const error = failure(() => open(dir, { onWarning: (line) => lines.push(line) }));
  expect(error).toMatchObject({
    code: 'UNSUPPORTED',
    file: `${dir}/config`,
    message: 'bad config line 4 in file ./config',
  });
  expect(lines).toEqual([`error: ${error.cause.message}`]);
  expect(error.cause.message).toBe("invalid value for 'extensions.refstorage': 'cloud'");
});

test('finds refs that are kept outside the git directory', () => {
  const [here, there, elsewhere] = ['1', '2', '3'].map((digit) => digit.repeat(40));
  const dir = minimalGitDir({
    config: config(1, 'refStorage = files://there'),
    'refs/heads/main': here,
    'there/refs/heads/main': there,
    'elsewhere/refs/heads/main': elsewhere,
  });
  for (const [env, id] of [
    [{}, there],
    [{ GIT_REFERENCE_BACKEND: 'files' }, here],
    [{ GIT_REFERENCE_BACKEND: `files://${dir}/elsewhere` }, elsewhere],
  ]) {
    expect(openWithEnv(dir, env).refs.resolve('refs/heads/main').id).toBe(id);
    if (gitIsAtLeast(2, 55))
      expect(gitOutcome(dir, ['rev-parse', 'refs/heads/main'], String, { env })).toBe(`${id}\n`);
  }
  expect(failure(() => openWithEnv(dir, { GIT_REFERENCE_BACKEND: 'cloud://x' })).message).toBe(
    "unknown ref storage format: 'cloud'",
  );
});
