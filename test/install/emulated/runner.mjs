// Runs one bundled test file in this process, and writes its results as JSON. vitest's own command needs
// native modules that do not load under wine, so this drives its runner, and gives `vitest` a worker's state.
//
// usage: runner.mjs <bundle> <results> <JSON list of patterns for the names to leave out>
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { startTests } from '@vitest/runner';
import { getTasks, getTestName } from '@vitest/runner/utils';

const [bundle, results, omitted] = process.argv.slice(2);
const patterns = JSON.parse(omitted).map((source) => new RegExp(source));
const config = {
  root: '',
  setupFiles: [],
  sequence: { hooks: 'stack', setupFiles: 'list' },
  testTimeout: 600_000,
  hookTimeout: 600_000,
  maxConcurrency: 1,
  fakeTimers: { toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'] },
};
globalThis.__vitest_worker__ = {
  config,
  filepath: bundle,
  ctx: {},
  metaEnv: process.env,
  providedContext: {},
};

const files = await startTests([bundle], {
  config,
  importFile: () => import(pathToFileURL(bundle)),
  onBeforeRunTask(test) {
    if (patterns.some((pattern) => pattern.test(getTestName(test)))) test.mode = 'skip';
  },
});
const outcomes = getTasks(files)
  .filter(({ type, result }) => type === 'test' || result?.errors?.length)
  .map((task) => ({
    name: getTestName(task),
    state: task.result?.state ?? 'skip',
    duration: task.result?.duration ?? 0,
    errors: (task.result?.errors ?? []).map(
      ({ stack, message, diff }) => `${stack ?? message}\n${diff ?? ''}`,
    ),
  }));
writeFileSync(results, JSON.stringify(outcomes));
// As vitest does, end whatever a test left running.
process.exit(0);
