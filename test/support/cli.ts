// The command as `npm run build` leaves it, run as users run it.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { gitEnv, run, tryGit } from './git';

export const CLI = join(__dirname, '../../dist/cli.js');

/** Node reads this file at every start, which would take longer than most of these tests. */
const QUICK_START = { NODE_EXTRA_CA_CERTS: '' };

/** Like `tryGit`. */
export function packlens(cwd, args, { input = undefined, env = {} } = {}) {
  return run(process.execPath, [CLI, ...args], { cwd, input, env: { ...QUICK_START, ...env } });
}

/** Runs a shell script in which `packlens` is the command. */
export function shell(cwd, script) {
  const env = { ...QUICK_START, NODE: process.execPath, CLI };
  return run('sh', ['-c', `packlens() { "$NODE" "$CLI" "$@"; }\n${script}`], { cwd, env });
}

/** A result with both outputs as one char per byte, which makes for readable differences. */
export function asText({ status, stdout, stderr }) {
  return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString('latin1') };
}

/** Expects git's status and git's bytes on both outputs, and returns them. */
export function expectSameAsGit(cwd, args, options = {}) {
  const actual = asText(packlens(cwd, args, options));
  const expected = asText(tryGit(cwd, args, options));
  // Only the surroundings of the first difference, since an output may be many megabytes.
  let at = 0;
  while (at < expected.stdout.length && actual.stdout[at] === expected.stdout[at]) at++;
  const near = (result) => ({ ...result, stdout: result.stdout.slice(Math.max(at - 200, 0), at + 200) });
  expect(near(actual), args.join(' ')).toEqual(near(expected));
  return actual;
}

/** A running command, for a client that waits for each reply. Text has one char per byte. */
export function converse(cwd, args) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd, env: { ...gitEnv, ...QUICK_START } });
  let unread = '';
  let stderr = '';
  let ended = false;
  let wake = () => {};
  child.stdout.setEncoding('latin1').on('data', (text) => {
    unread += text;
    wake();
  });
  child.stderr.setEncoding('latin1').on('data', (text) => (stderr += text));
  const status = new Promise((resolve) =>
    child.on('close', (code) => {
      ended = true;
      wake();
      resolve(code);
    }),
  );

  async function take(lengthIn) {
    while (lengthIn(unread) < 0) {
      if (ended) throw new Error(`the command ended in mid-reply: ${stderr}`);
      await new Promise<void>((resolve) => (wake = resolve));
    }
    const taken = unread.slice(0, lengthIn(unread));
    unread = unread.slice(taken.length);
    return taken;
  }

  return {
    send: (text) => child.stdin.write(text, 'latin1'),
    /** The next line, with its ending. */
    line: (ending = '\n') => take((text) => text.indexOf(ending) + 1 || -1),
    bytes: (count) => take((text) => (text.length >= count ? count : -1)),
    /** What has arrived and has not been taken. */
    unread: () => unread,
    async end() {
      child.stdin.end();
      return { status: await status, stdout: unread, stderr };
    },
  };
}
