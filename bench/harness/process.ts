// Runs and times whole processes.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, readFileSync, rmSync } from 'node:fs';
import type { Sample } from '../result';
import { watchMemory } from './memory';
import { scratchPath } from './scratch';

/** The program, then its arguments. */
export type Command = string[];

// NODE_EXTRA_CA_CERTS makes every Node process parse certificates at start-up.
const inherited = ([name]: [string, unknown]): boolean =>
  name !== 'NODE_EXTRA_CA_CERTS' && !name.startsWith('GIT_');

export const childEnv: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(inherited)),
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_NO_REPLACE_OBJECTS: '1',
  // In a partial clone git would fetch, and so write. Older versions heed only the second.
  GIT_NO_LAZY_FETCH: '1',
  GIT_ALLOW_PROTOCOL: 'none',
  LC_ALL: 'C',
};

function failure(command: Command, status: number | string | null, stderr: string): Error {
  return new Error(`${stderr.trim().slice(0, 2000) || 'no message'}\n(${command.join(' ')}: exit ${status})`);
}

export interface OutputOptions {
  input?: string | Buffer;
  encoding?: BufferEncoding;
  env?: NodeJS.ProcessEnv;
}

/** What a command prints, as a byte string unless `encoding` says otherwise. Not timed. */
export function outputOf(
  command: Command,
  { input, encoding = 'latin1', env = childEnv }: OutputOptions = {},
): string {
  const result = spawnSync(command[0], command.slice(1), { input, env, maxBuffer: 2 ** 30 });
  if (result.error && (result.error as NodeJS.ErrnoException).code !== 'EPIPE') throw result.error;
  if (result.status !== 0) throw failure(command, result.status ?? result.signal, String(result.stderr));
  return result.stdout.toString(encoding);
}

const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill()));

export class TimeLimit extends Error {
  constructor(readonly seconds: number) {
    super(`it was stopped after ${seconds} s`);
  }
}

/** A descriptor is taken over and closed. What is absent is /dev/null. */
export interface ProcessOptions {
  /** A file or a descriptor. */
  input?: string | number;
  output?: number;
  /** Variables beyond `childEnv`. */
  env?: NodeJS.ProcessEnv;
  limitSeconds?: number;
}

export async function timeProcess(command: Command, options: ProcessOptions = {}): Promise<Sample> {
  const { input, output, env, limitSeconds } = options;
  // A file, so that a talkative child never waits for this process.
  const errors = scratchPath('stderr');
  const descriptors = [
    typeof input === 'string' ? openSync(input, 'r') : input,
    output,
    openSync(errors, 'w'),
  ];
  const started = performance.now();
  const child = spawn(command[0], command.slice(1), {
    stdio: descriptors.map((fd) => fd ?? 'ignore'),
    env: { ...childEnv, ...env },
    timeout: limitSeconds && limitSeconds * 1000,
  });
  for (const fd of descriptors) if (fd !== undefined) closeSync(fd);
  const peak = watchMemory(child.pid ?? 0);
  running.add(child);
  try {
    const [status, signal] = await once(child, 'exit');
    const seconds = (performance.now() - started) / 1000;
    if (child.killed && limitSeconds) throw new TimeLimit(limitSeconds);
    if (status !== 0) throw failure(command, status ?? signal, readFileSync(errors, 'utf8'));
    return { seconds, peakBytes: peak() };
  } finally {
    peak();
    running.delete(child);
    rmSync(errors);
  }
}

/** The two ends of a pipe like a shell's. What `spawn` calls a pipe is a socket, which behaves differently. */
export function openPipe(): { reader: number; writer: number } {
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
export async function timeThroughPipe(command: Command, options?: ProcessOptions): Promise<Sample> {
  const { reader, writer } = openPipe();
  const drained = once(spawn('cat', { stdio: [reader, 'ignore', 'ignore'] }), 'exit');
  closeSync(reader);
  const [sample] = await Promise.all([timeProcess(command, { ...options, output: writer }), drained]);
  return sample;
}
