import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Every test runs on the native backend. Those that reach into a backend run on the portable one too.
const ON_BOTH = [
  'test/{backend,guest,pack-index,store}/**/*.test.ts',
  // History reads ahead in bulk, and the backend opens and hashes the commit-graph.
  'test/history/**/{log,commit-graph}.test.ts',
];
// So do these. They start the command hundreds of times, so their second run is among the slow tests.
const COMMAND = 'test/cli/{cat-file,inspect}/**/*.test.ts';
const SLOW = 'test/**/*.slow.test.ts';

// Every Node process would parse this file of certificates as it starts, and no test needs them.
delete process.env.NODE_EXTRA_CA_CERTS;

const project = (name, backend, include, exclude = []) => ({
  extends: true,
  test: { name, include, exclude, env: { PACKLENS_BACKEND: backend } },
});

export default defineConfig({
  test: {
    exclude: ['test/large/**', 'test/install/**'],
    // By default one core is left to the main process, which only gathers results.
    maxWorkers: availableParallelism(),
    // A worker loads and compiles the source once, for many files.
    isolate: false,
    setupFiles: ['test/support/each-file.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      project('native', 'native', ['test/**/*.test.ts'], [SLOW]),
      project('portable', 'portable', ON_BOTH, [SLOW]),
      project('slow-native', 'native', [SLOW]),
      project('slow-portable', 'portable', [SLOW, COMMAND], ['test/bench/**']),
    ],
  },
});
