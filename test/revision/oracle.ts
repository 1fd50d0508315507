// Puts the same names to the resolver and to `git cat-file`. Names and answers are byte strings.
import { expect } from 'vitest';
import { PacklensError } from '../../src/errors';
import { fromByteString, toByteString } from '../../src/byte-string';
import { openContext } from '../../src/git-dir/context';
import { NameResolver } from '../../src/revision/resolver';
import { gitEnv, tryGit } from '../support/git';
import { onFileEnd } from '../support/scratch';

export function open(dir, { config = {}, env = {} } = {}) {
  const context = openContext(dir, { env: { ...gitEnv, ...env }, config: Object.entries(config) });
  onFileEnd(() => context.close());
  return { context, names: new NameResolver(context) };
}

function catFile(dir, args, { config = {}, env = {} }, input = undefined) {
  const settings = Object.entries(config).flatMap(([key, value]) => ['-c', `${key}=${value}`]);
  const { status, stdout, stderr } = tryGit(dir, [...settings, 'cat-file', ...args], { env, input });
  return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString('latin1') };
}

/** The line that `--batch-check='%(objectname)'` prints for `result`. */
function batchLine(name, result) {
  if (result.kind === 'found') return `${result.id}\n`;
  if (result.kind === 'missing' || result.kind === 'ambiguous') return `${name} ${result.kind}\n`;
  const text = result.kind === 'symlink' ? result.target : name;
  return `${result.kind} ${text.length}\n${text}\n`;
}

/** For each name, our `{ name, stdout, stderr, fatal }` in a batch. */
export function ourAnswers(dir, list, options = {}) {
  const { context, names } = open(dir, options);
  let stderr;
  const lookup = {
    mode: 'batch',
    followSymlinks: options.followSymlinks,
    report: (text) => (stderr += text),
  };
  return list.map((name) => {
    stderr = '';
    try {
      let result = names.lookup(name, lookup);
      if (result.kind === 'found' && !context.objects.tryInfo(result.id)) result = { kind: 'missing' };
      return { name, stdout: batchLine(name, result), stderr, fatal: undefined };
    } catch (error) {
      if (!(error instanceof PacklensError)) throw error;
      return { name, stdout: '', stderr: `${stderr}fatal: ${toByteString(error.message)}\n`, fatal: error };
    }
  });
}

/** Checks `answers` against git: one batch for most, and a process each for those that end a batch. */
export function expectAnswersFromGit(dir, answers, options = {}) {
  const args = ['--batch-check=%(objectname)', ...(options.followSymlinks ? ['--follow-symlinks'] : [])];
  const ask = (list) =>
    catFile(dir, args, options, Buffer.from(list.map(({ name }) => `${name}\n`).join(''), 'latin1'));
  const living = answers.filter(({ fatal }) => !fatal);
  const theirs = ask(living);
  let at = 0;
  for (const { name, stdout } of living) {
    const line = theirs.stdout.slice(at, (at += stdout.length));
    if (line !== stdout) expect({ name, stdout }).toEqual({ name, ...ask([{ name }]), stdout: line });
  }
  expect([theirs.status, theirs.stdout.length]).toEqual([0, at]);
  if (options.stderr !== false) expect(living.map(({ stderr }) => stderr).join('')).toBe(theirs.stderr);
  for (const { name, stderr } of answers.filter(({ fatal }) => fatal)) {
    // An error's message is text, which keeps no byte that is not UTF-8.
    const death = ask([{ name }]);
    expect([name, 128, '', fromByteString(stderr)]).toEqual([
      name,
      death.status,
      death.stdout,
      fromByteString(death.stderr),
    ]);
  }
}

/** Checks each name in a batch against git, and returns our lines of output. */
export function expectLikeGit(dir, list, options = {}) {
  const answers = ourAnswers(dir, list, options);
  expectAnswersFromGit(dir, answers, options);
  return answers.map(({ stdout, stderr, fatal }) => (fatal ? stderr : stdout).trimEnd());
}

/** Checks that each name fails, or not, with the words of `git cat-file -e`. */
export function expectDiagnosticsLikeGit(dir, list, options = {}) {
  const { names } = open(dir, options);
  for (const name of list) {
    let stderr = '';
    try {
      const result = names.lookup(name, { mode: 'single', report: (text) => (stderr += text) });
      if (result.kind !== 'found')
        stderr += `fatal: ${result.diagnostic ?? `Not a valid object name ${name}`}\n`;
    } catch (error) {
      stderr += `fatal: ${error.message}\n`;
    }
    expect({ name, stderr }).toEqual({ name, stderr: catFile(dir, ['-e', name], options).stderr });
  }
}
