// What the tasks share. Some are timed as whole processes, so nothing in the worker does work or loads
// more than node:fs before it is asked to.
import { readFileSync } from 'node:fs';
import type * as Packlens from '../../src/index';
import type { Digests, Sample } from '../result';

/** What every task is told. */
export interface Job {
  /** The checkout whose packlens is to run. */
  build: string;
  /** Whether to give digests. The time then does not count. */
  proving: boolean;
}

/** A repository, as git describes it. */
export interface Place {
  gitDir: string;
  commonDir: string;
  objectsDir: string;
  head: string;
}

export interface Opening extends Pick<Packlens.StoreOptions, 'backend' | 'threads'> {
  gitDir: string;
}

export type Outcome = Promise<Partial<Sample> | { digests: Digests }>;

/** Loads a package or a bundle at run time, from where the worker lies. */
export const load = <T>(name: string): T => module.require(name);

export const loadPacklens = ({ build }: Job): typeof Packlens => load(`${build}/dist/index.js`);

export function openRepository(job: Job & Opening): Packlens.Repository {
  const { gitDir, backend, threads } = job;
  return loadPacklens(job).openRepository(gitDir, { backend, threads, replaceRefs: false });
}

export const readLines = (file: string): string[] => readFileSync(file, 'utf8').split('\n').slice(0, -1);

export function collectGarbage(type: 'minor' | 'major'): void {
  process.getBuiltinModule('node:v8').setFlagsFromString('--expose-gc');
  const gc = process.getBuiltinModule('node:vm').runInNewContext('gc');
  // Only without an argument does every version of V8 collect all.
  if (type === 'major') gc();
  else gc({ type });
}

export async function timed(work: () => unknown): Promise<Sample> {
  // So that no contender is charged for the garbage of the benchmark's own start-up.
  collectGarbage('minor');
  const [started, usage] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(usage);
  return { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
}
