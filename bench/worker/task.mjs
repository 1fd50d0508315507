// What the tasks share.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

export const load = createRequire(import.meta.url);

export const readLines = (file) => readFileSync(file, 'utf8').split('\n').slice(0, -1);

/** Loaded only when proving, so that a timed process holds no WebAssembly. */
export const loadDigests = () => import('../harness/digest.mjs');

export async function timed(work) {
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

export function openRepository({ gitDir, backend, threads }) {
  return load('packlens').openRepository(gitDir, { backend, threads, replaceRefs: false });
}
