// What the tasks share.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export const load = createRequire(import.meta.url);

export const readLines = (file) => readFileSync(file, 'utf8').split('\n').slice(0, -1);

/** Loaded only when proving, so that a timed process holds no WebAssembly. */
export const loadDigests = () => import('../harness/digest.mjs');

/** So that no contender is charged for the garbage of the benchmark's own start-up. */
function collectGarbage() {
  // Set only now, since V8 would refuse a code cache that was made under other flags.
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')({ type: 'minor' });
}

export async function timed(work) {
  collectGarbage();
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

export function openRepository({ gitDir, backend, threads }) {
  return load('packlens').openRepository(gitDir, { backend, threads, replaceRefs: false });
}
