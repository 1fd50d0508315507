// Runs and times whole processes. A command is an array: the program, then its arguments.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, readFileSync, rmSync } from 'node:fs';
import { watchMemory } from './memory.mjs';
import { scratchPath } from './scratch.mjs';

// NODE_EXTRA_CA_CERTS makes every Node process parse certificates at start-up.
const inherited = ([name]) => name !== 'NODE_EXTRA_CA_CERTS' && !name.startsWith('GIT_');

export const childEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(inherited)),
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_NO_REPLACE_OBJECTS: '1',
  // In a partial clone git would fetch, and so write. Older versions heed only the second.
  GIT_NO_LAZY_FETCH: '1',
  GIT_ALLOW_PROTOCOL: 'none',
  LC_ALL: 'C',
};

function failure(command, status, stderr) {
  return new Error(`${stderr.trim().slice(0, 2000) || 'no message'}\n(${command.join(' ')}: exit ${status})`);
}

/** What a command prints, as a byte string unless `encoding` says otherwise. Not timed. */
export function outputOf(command, { input, encoding = 'latin1', env = childEnv } = {}) {
  const result = spawnSync(command[0], command.slice(1), { input, env, maxBuffer: 2 ** 30 });
  if (result.error && result.error.code !== 'EPIPE') throw result.error;
  if (result.status !== 0) throw failure(command, result.status ?? result.signal, String(result.stderr));
  return result.stdout.toString(encoding);
}

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill()));

/**
 * Runs a command from the file `input` to the descriptor `output`, which it takes over and closes.
 * Either may be absent, for /dev/null. Gives `{ seconds, peakBytes }`.
 */
export async function timeProcess(command, { input, output } = {}) {
  // A file, so that a talkative child never waits for this process.
  const errors = scratchPath('stderr');
  const stdio = [input && openSync(input, 'r'), output, openSync(errors, 'w')].map((fd) => fd ?? 'ignore');
  const started = performance.now();
  const child = spawn(command[0], command.slice(1), { stdio, env: childEnv });
  for (const fd of stdio) if (fd !== 'ignore') closeSync(fd);
  const peak = watchMemory(child.pid);
  running.add(child);
  try {
    const [status, signal] = await once(child, 'exit');
    const seconds = (performance.now() - started) / 1000;
    if (status !== 0) throw failure(command, status ?? signal, readFileSync(errors, 'utf8'));
    return { seconds, peakBytes: peak() };
  } finally {
    peak();
    running.delete(child);
    rmSync(errors);
  }
}

/** The two ends of a pipe like a shell's. What `spawn` calls a pipe is a socket, which behaves differently. */
export function openPipe() {
  const path = scratchPath('pipe');
  outputOf(['mkfifo', path]);
  // Each blocking open waits for the other end, so a reader that does not block goes first.
  const placeholder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const ends = { writer: openSync(path, 'w'), reader: openSync(path, 'r') };
  closeSync(placeholder);
  rmSync(path);
  return ends;
}

/** Times `command <input | cat >/dev/null`. */
export async function timeThroughPipe(command, { input }) {
  const { reader, writer } = openPipe();
  const drained = once(spawn('cat', { stdio: [reader, 'ignore', 'ignore'] }), 'exit');
  closeSync(reader);
  const [sample] = await Promise.all([timeProcess(command, { input, output: writer }), drained]);
  return sample;
}
