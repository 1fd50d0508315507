// The kinds of contender: a command, a task that times itself, and a task that is timed as a whole process.
import { openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Digests, Sample } from '../result';
import type { Tasks } from '../worker/main';
import type { Job } from '../worker/task';
import type { Shape } from './digest';
import {
  type Command,
  openPipe,
  outputOf,
  type ProcessOptions,
  timeProcess,
  timeThroughPipe,
} from './process';
import { scratchPath } from './scratch';

/** This code runs from build/. */
export const CHECKOUT = join(__dirname, '..');
export const FLOOR = join(__dirname, 'bench-floor.cjs');
const WORKER = join(__dirname, 'bench-worker.cjs');

const cliOf = (build: string): string => join(build, 'dist/cli.js');
export const PACKLENS: Command = [process.execPath, cliOf(CHECKOUT)];

/** The variables with which the floor, which is a bundle of its own, gets the backend that the command has. */
export function floorEnv(): NodeJS.ProcessEnv {
  const version = outputOf([...PACKLENS, '--version'], { encoding: 'utf8' });
  if (!version.includes('backend: native')) return { PACKLENS_BACKEND: 'portable' };
  return { PACKLENS_BACKEND: 'native', PACKLENS_ADDON: /\(loaded (.*)\)/.exec(version)?.[1] };
}

/** `build` is the checkout whose packlens is to run. */
export interface Contender {
  name: string;
  /** Without it, the contender is only the source of the right answer. */
  run?(build: string): Promise<Sample>;
  prove?(build: string): Promise<Digests> | Digests;
  /** Contenders must agree with the first of their group, which by default is all of a workload's. */
  group?: string;
  /** Whether it runs packlens, and so can run another build of it. */
  isOurs?: boolean;
  /** Whether it is skipped if it cannot run, rather than failing the workload. */
  isOptional?: boolean;
  /** Whether it runs only with --all. */
  isExtra?: boolean;
  /** Whether it is of another build, which may lack what is asked of it. A wrong answer then only skips it. */
  isBaseline?: boolean;
}

export const untimed = (contender: Contender): Contender => ({ ...contender, run: undefined });
export const extra = (contender: Contender): Contender => ({ ...contender, isExtra: true });
export const inGroup = (group: string, contenders: Contender[]): Contender[] =>
  contenders.map((contender) => ({ ...contender, group }));

export function ofBuild({ run, prove, group }: Contender, name: string, build: string): Contender {
  const bound = { run: run && (() => run(build)), prove: prove && (() => prove(build)) };
  return { name, ...bound, group, isOptional: true, isBaseline: true };
}

/** The same command, with the packlens of `build` if it runs packlens at all. */
const inBuild = (command: Command, build: string): Command =>
  command.map((word) => (word === PACKLENS[1] ? cliOf(build) : word));

/** Runs a command that prints one JSON value, and gives that and the process's own figures. */
export async function answerOf<T>(command: Command, options?: ProcessOptions): Promise<[T, Sample]> {
  const path = scratchPath('answer');
  const whole = await timeProcess(command, { ...options, output: openSync(path, 'w') });
  const answer = JSON.parse(readFileSync(path, 'utf8'));
  rmSync(path);
  return [answer, whole];
}

export interface CommandOptions extends Pick<ProcessOptions, 'env'> {
  /** The file on its standard input. */
  input?: string;
  /** Its output is proved if this is given. */
  shape?: Shape;
}

export interface Output {
  digests: Digests;
  bytes: number;
}

// Workloads share the digests of equal commands, since git takes long over some.
const outputs = new Map<string, Promise<Output>>();

export function digestOfCommand(command: Command, options: CommandOptions): Promise<Output> {
  const key = JSON.stringify([command, options.input, options.env, options.shape]);
  const output = outputs.get(key) ?? pipeIntoDigest(command, options);
  outputs.set(key, output);
  return output;
}

async function pipeIntoDigest(command: Command, { shape, ...options }: CommandOptions): Promise<Output> {
  const { reader, writer } = openPipe();
  const job = JSON.stringify({ task: 'digestInput', ...shape });
  const [read, written] = await Promise.allSettled([
    answerOf<Output>([process.execPath, WORKER, job], { input: reader }),
    timeProcess(command, { ...options, output: writer }),
  ]);
  if (read.status === 'fulfilled' && written.status === 'fulfilled') return read.value[0];
  // Either failure may have caused the other.
  const reasons = [read, written].flatMap((end) => (end.status === 'rejected' ? [end.reason.message] : []));
  throw new Error(reasons.join('\n'));
}

function ofCommand(
  time: typeof timeProcess,
  name: string,
  command: Command,
  options: CommandOptions,
): Contender {
  const prove = async (build: string): Promise<Digests> =>
    (await digestOfCommand(inBuild(command, build), options)).digests;
  return {
    name,
    isOurs: command.includes(PACKLENS[1]),
    run: (build) => time(inBuild(command, build), options),
    prove: options.shape && prove,
  };
}

/** A whole process that writes to /dev/null. */
export function wholeProcess(name: string, command: Command, options: CommandOptions = {}): Contender {
  return ofCommand(timeProcess, name, command, options);
}

/** A whole process that writes through a pipe to `cat`. */
export function throughPipe(name: string, command: Command, options: CommandOptions = {}): Contender {
  return ofCommand(timeThroughPipe, name, command, options);
}

/** The name of one of the worker's tasks, with its settings. */
export type Task = {
  [Name in keyof Tasks]: { task: Name } & Omit<Parameters<Tasks[Name]>[0], keyof Job>;
}[keyof Tasks];

export interface TaskOptions extends Pick<ProcessOptions, 'env' | 'limitSeconds'> {
  /** Whether the task runs something other than packlens. */
  isRival?: boolean;
  isOptional?: boolean;
  isProved?: boolean;
}

/** A task that times itself, in a new process for each sample. */
export function inProcess(name: string, task: Task, options: TaskOptions = {}): Contender {
  const { isRival, isOptional, isProved = true, env, limitSeconds } = options;
  function work<T>(build: string, proving: boolean): Promise<[T, Sample]> {
    const command = 'command' in task && task.command ? inBuild(task.command, build) : undefined;
    const job = JSON.stringify({ ...task, command, build, proving });
    return answerOf<T>([process.execPath, WORKER, job], { env, limitSeconds });
  }
  async function run(build: string): Promise<Sample> {
    const [own, whole] = await work<Sample>(build, false);
    const peakBytes = Math.max(own.peakBytes ?? 0, whole.peakBytes ?? 0);
    return { ...own, peakBytes, processSeconds: whole.seconds };
  }
  const prove = async (build: string): Promise<Digests> => (await work<Output>(build, true))[0].digests;
  return { name, isOurs: !isRival, isOptional, run, prove: isProved ? prove : undefined };
}

/** A task as a user's script would be timed: with Node's start, loading and exit. */
export function script(name: string, task: Task, options?: TaskOptions): Contender {
  return adjusted(inProcess(name, task, options), async (run) => {
    const { processSeconds = NaN, peakBytes } = await run();
    return { seconds: processSeconds, peakBytes };
  });
}

/** The contender, with each of its runs made by `around`. */
export function adjusted(
  contender: Contender,
  around: (run: () => Promise<Sample>) => Promise<Sample>,
): Contender {
  const { run } = contender;
  return { ...contender, run: run && ((build) => around(() => run(build))) };
}
