import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { asText, CLI, shell } from '../support/cli';
import { commitFiles, git, gitBytes, gitEnv, initRepository, run, scratchDir } from '../support/git';
import { isLinux, isNative } from '../support/node';
import { randomBytes } from '../support/random';

/** Shell text that waits up to a minute for the file `status`, and prints it. */
const AWAIT_STATUS = 'for i in $(seq 600); do test -s status || sleep 0.1; done; cat status';

let dir;

beforeAll(() => {
  dir = initRepository();
  commitFiles(dir, { large: randomBytes(1_000_000, 1), small: 'small\n' });
  git(dir, ['repack', '-adq']);
});

/** Both ends of a pipe, neither of which blocks. */
function nonBlockingPipe() {
  const path = join(scratchDir(), 'pipe');
  run('mkfifo', [path]);
  const reading = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { reading, writing: openSync(path, constants.O_WRONLY | constants.O_NONBLOCK) };
}

test('pipes that do not block, with a slow writer and a slow reader, lose nothing', async () => {
  const input = nonBlockingPipe();
  const output = nonBlockingPipe();
  // Node makes a child's first three descriptors block, so the shell moves ours into place.
  const script = 'exec "$0" "$1" cat-file --batch <&3 >&4';
  const child = spawn('sh', ['-c', script, process.execPath, CLI], {
    cwd: dir,
    env: gitEnv,
    stdio: ['ignore', 'ignore', 'inherit', input.reading, output.writing],
  });
  const exit = once(child, 'exit');
  closeSync(input.reading);
  closeSync(output.writing);

  const requests = ['HEAD:small\n', 'HEAD:large\n', 'HEAD:small\n'.repeat(100)];
  for (const request of requests) {
    await sleep(200);
    writeSync(input.writing, request);
  }
  closeSync(input.writing);

  const pieces = [];
  for (let count = -1; count !== 0; await sleep(1)) {
    const piece = Buffer.alloc(10_000);
    try {
      count = readSync(output.reading, piece);
      pieces.push(piece.subarray(0, count));
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
  }
  closeSync(output.reading);
  expect(await exit).toEqual([0, null]);
  const expected = gitBytes(dir, ['cat-file', '--batch'], { input: requests.join('') });
  expect(Buffer.concat(pieces).equals(expected)).toBe(true);
});

test.each([
  'packlens cat-file -p HEAD:large',
  'packlens cat-file --batch-all-objects --unordered --batch',
  'yes HEAD:large 2>/dev/null | head -n 100 | packlens cat-file --batch',
  'yes HEAD 2>/dev/null | packlens cat-file --batch-check',
])('a closed pipe ends the command quietly, with the status of SIGPIPE: %s', (command) => {
  expect(asText(shell(dir, `{ ${command}; echo $? >&2; } | head -c 1 >/dev/null`)).stderr).toBe('141\n');
});

test.runIf(existsSync('/dev/full'))('a full disk is an error', () => {
  expect(asText(shell(dir, 'packlens cat-file -p HEAD:small >/dev/full'))).toMatchObject({
    status: 128,
    stderr: 'fatal: write error: No space left on device\n',
  });
});

test('an endless line is refused, after the lines before it are answered', () => {
  const script =
    '{ echo HEAD:small; cat /dev/zero 2>/dev/null; } | packlens cat-file --batch-check="%(objectsize)"';
  expect(asText(shell(dir, script))).toEqual({
    status: 128,
    stdout: '6\n',
    stderr: 'fatal: input line is longer than 4 MiB\n',
  });
});

test('what goes to stderr keeps its place among the answers', () => {
  const script = 'printf "info HEAD:small\\nbad\\n" | packlens cat-file --batch-command="%(objectsize)" 2>&1';
  expect(asText(shell(dir, script)).stdout).toBe("6\nfatal: unknown command: 'bad'\n");
});

test.runIf(isLinux && isNative)('a pipe is widened, but not for a reader that stops early', () => {
  const blobs = (count) => `yes HEAD:large | head -n ${count} | packlens cat-file --batch`;
  const early = shell(dir, `{ ${blobs(1)}; echo $? >&2; } | head -c 1`);
  expect(String(early.stderr)).toBe('141\n');
  // The last half million bytes are never read, and fit only in a wider pipe.
  const late = shell(
    dir,
    `{ ${blobs(3)}; echo $? >status; } | { head -c 2500000 >/dev/null; ${AWAIT_STATUS}; }`,
  );
  expect(String(late.stdout)).toBe('0\n');
});
