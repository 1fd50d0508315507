// Opens repositories below the public API, and puts the same questions to them and to git.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { PacklensError } from '../../src/errors';
import { openContext } from '../../src/git-dir/context';
import { gitBytes, gitEnv, scratchDir, tryGit } from './git';

/** A context that is closed when the test ends, with the lines that it has printed in `warnings`. */
export function open(dir, options = {}) {
  const warnings = [];
  const context = openContext(dir, { onWarning: (line) => warnings.push(line), ...options });
  onTestFinished(() => context.close());
  return { ...context, warnings };
}

/** Opens as the command does, in the environment that git gets. */
export function openWithEnv(dir, env = {}, options = {}) {
  return open(dir, { env: { ...gitEnv, ...env }, ...options });
}

/** The `PacklensError` that `action` throws. */
export function failure(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof PacklensError) return error;
    throw error;
  }
  throw new Error('expected a PacklensError, but nothing was thrown');
}

/** The result of `action`, or `{ fatal }` with the message of a `PacklensError`. */
export function outcome(action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof PacklensError) return { fatal: error.message };
    throw error;
  }
}

/** git's output as a byte string passed through `parse`, or `{ fatal }` with its dying words. */
export function gitOutcome(dir, args, parse, options = {}) {
  const { status, stdout, stderr } = tryGit(dir, args, options);
  if (status === 0) return parse(stdout.toString('latin1'));
  return { fatal: stderr.toString().replace(/^[^]*fatal: |\n+$/g, '') };
}

/** The lines of git's output, as byte strings. */
export function gitLines(dir, args, options = {}) {
  return gitBytes(dir, args, options).toString('latin1').split('\n').slice(0, -1);
}

export function writeFiles(dir, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  return dir;
}

/** The least that git takes for a git directory, with `files` added. */
export function minimalGitDir(files = {}) {
  const dir = scratchDir();
  mkdirSync(join(dir, 'objects'));
  mkdirSync(join(dir, 'refs'));
  return writeFiles(dir, { HEAD: 'ref: refs/heads/main\n', ...files });
}
