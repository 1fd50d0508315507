// Repositories made by real git, which is also the oracle for what they hold.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startLauncher } from './launcher';
import { scratchRoot } from './scratch';

/** `PACKLENS_TEST_GIT` names another git executable to test against. */
export const GIT = process.env.PACKLENS_TEST_GIT ?? 'git';

/** An environment in which no user's settings reach git, and commits are reproducible. */
export const gitEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'))),
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: '/dev/null',
  // Waiting for the disk would take longer than most of the commands do.
  GIT_TEST_FSYNC: '0',
  GIT_AUTHOR_NAME: 'author',
  GIT_AUTHOR_EMAIL: 'author@example.com',
  GIT_AUTHOR_DATE: '1700000000 +0000',
  GIT_COMMITTER_NAME: 'committer',
  GIT_COMMITTER_EMAIL: 'committer@example.com',
  GIT_COMMITTER_DATE: '1700000000 +0000',
  LC_ALL: 'C',
  TZ: 'UTC',
};

/** A new empty folder, removed when the test file ends. */
export function scratchDir() {
  return mkdtempSync(join(scratchRoot(), 'd'));
}

/** git sets zlib up anew for each object, and glibc would return that memory to the system each time. */
const ROOMY_HEAP = { MALLOC_TOP_PAD_: '8000000' };

let launch;

/** Runs a program to its end, and returns `{ status, stdout, stderr }` with both outputs as bytes. */
export function run(program, args, { cwd = undefined, input = undefined, env = {} } = {}) {
  if (process.platform !== 'win32')
    return (launch ??= startLauncher(gitEnv))(program, args, { cwd, input, env, isPiped: program !== GIT });
  const result = spawnSync(program, args, { cwd, input, env: { ...gitEnv, ...env }, maxBuffer: 2 ** 30 });
  if (result.error && result.error.code !== 'EPIPE') throw result.error;
  return { status: result.status, stdout: result.stdout, stderr: result.stderr };
}

export function tryGit(cwd, args, options = {}) {
  return run(GIT, args, { cwd, ...options, env: { ...ROOMY_HEAP, ...options.env } });
}

/** git's output as bytes. Throws if git fails. */
export function gitBytes(cwd, args, options = {}) {
  const { status, stdout, stderr } = tryGit(cwd, args, options);
  if (status !== 0) throw new Error(`git ${args.join(' ')} exited with ${status}: ${stderr}`);
  return stdout;
}

/** git's output as text, without its last newline. */
export function git(cwd, args, options = {}) {
  return gitBytes(cwd, args, options).toString().replace(/\n$/, '');
}

export function gitIsAtLeast(major, minor) {
  const [have, haveMinor] = git(scratchRoot(), ['--version']).match(/\d+/g).map(Number);
  return have > major || (have === major && haveMinor >= minor);
}

/** A new repository on branch `main`. `args` go to `git init`. */
export function initRepository(...args) {
  const dir = scratchDir();
  git(dir, ['init', '-q', '-b', 'main', '--template=', ...args]);
  const gitDir = args.includes('--bare') ? dir : join(dir, '.git');
  mkdirSync(join(gitDir, 'info'), { recursive: true });
  appendFileSync(join(gitDir, 'config'), '[gc]\n\tauto = 0\n[maintenance]\n\tauto = false\n');
  return dir;
}

/** Writes `files` (path to content), commits the whole work tree and returns the commit's id. */
export function commitFiles(dir, files, message = 'change', env = {}) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), content);
  }
  git(dir, ['add', '-A']);
  git(dir, ['commit', '-q', '--allow-empty', '-m', message], { env });
  return git(dir, ['rev-parse', 'HEAD']);
}
