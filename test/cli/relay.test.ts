// Long outputs of the portable backend, which a second thread writes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { usableCores } from '../../src/backend/machine';
import { asText, CLI, shell } from '../support/cli';
import { commitFiles, GIT, git, gitBytes, gitEnv, initRepository, scratchDir } from '../support/git';
import { isLinux } from '../support/node';
import { randomBytes } from '../support/random';

const dir = initRepository();
commitFiles(dir, { large: randomBytes(1_000_003, 1), middle: randomBytes(40_001, 2), small: 'small\n' });
git(dir, ['repack', '-adq']);

const LINES = 'contents HEAD:large\ninfo HEAD\ncontents HEAD:middle\ncontents HEAD:small\n';
const FIRST = LINES.repeat(20);
const answers = (input) => gitBytes(dir, ['cat-file', '--batch-command'], { input });
const firstLength = answers(FIRST).length;

/** A command that has answered `FIRST`, and has had time to start its thread. */
async function underWay({ options = [], nodeOptions = [], redirection = '' } = {}) {
  const words = [process.execPath, ...nodeOptions, CLI, ...options, 'cat-file', '--batch-command'];
  const [program, ...args] = redirection ? ['sh', '-c', `exec "$@" ${redirection}`, 'sh', ...words] : words;
  const child = spawn(program, args, { cwd: dir, env: { ...gitEnv, PACKLENS_BACKEND: 'portable' } });
  const pieces = [];
  let [length, stderr] = [0, ''];
  child.stdout.on('data', (piece) => (length += pieces[pieces.push(piece) - 1].length));
  child.stderr.on('data', (text) => (stderr += text));
  child.stdin.on('error', () => {}).write(FIRST);
  const closed = once(child, 'close');
  while (length < firstLength && child.exitCode === null) await sleep(10);
  await sleep(300);
  return {
    child,
    async end(input) {
      child.stdin.end(input);
      const [status] = await closed;
      return { status, stderr, stdout: Buffer.concat(pieces) };
    },
  };
}

async function expectGitsAnswers(command) {
  const { stdout, ...ending } = await command.end(FIRST);
  expect(ending).toEqual({ status: 0, stderr: '' });
  expect(stdout.equals(answers(FIRST + FIRST))).toBe(true);
}

test('the answers are whole and in order, and have all arrived when it waits for input', async () => {
  await expectGitsAnswers(await underWay());
});

describe.runIf(isLinux)('on Linux', () => {
  const preload = (source) => {
    const path = join(scratchDir(), 'preload.cjs');
    writeFileSync(path, source);
    return ['-r', path];
  };

  test.runIf(usableCores() > 1)('it takes one more thread, unless packlens.threads is 1', async () => {
    const commands = await Promise.all([underWay(), underWay({ options: ['-c', 'packlens.threads=1'] })]);
    const [relayed, alone] = commands.map(({ child }) => readdirSync(`/proc/${child.pid}/task`).length);
    await Promise.all(commands.map((command) => command.end('')));
    expect(relayed).toBe(alone + 1);
  });

  test('a reader that goes away ends the command quietly, with the status of SIGPIPE', async () => {
    const command = await underWay();
    command.child.stdout.destroy();
    expect(await command.end(FIRST)).toMatchObject({ status: 141, stderr: '' });
  });

  test('what goes to stderr keeps its place', async () => {
    const { status, stdout } = await (await underWay({ redirection: '2>&1' })).end(`${FIRST}bad\n`);
    const expected = Buffer.concat([answers(FIRST + FIRST), Buffer.from("fatal: unknown command: 'bad'\n")]);
    expect([status, stdout.equals(expected)]).toEqual([128, true]);
  });

  test('an output that does not block, on which the thread gives up, loses nothing', async () => {
    const command = await underWay({ nodeOptions: preload('process.stdout._handle.setBlocking(false);') });
    command.child.stdout.pause();
    setTimeout(() => command.child.stdout.resume(), 300);
    await expectGitsAnswers(command);
  });

  test('a host that allows no thread loses nothing', () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '' : 'experimental-';
    const command = `PACKLENS_BACKEND=portable "$NODE" --no-warnings --${flag}permission --allow-fs-read='*' "$CLI"`;
    const sumOf = (program) =>
      shell(dir, `yes HEAD:large | head -n 40 | ${program} cat-file --batch | cksum`);
    expect(asText(sumOf(command))).toEqual(asText(sumOf(`"${GIT}"`)));
  });
});
