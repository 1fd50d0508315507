import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Every test runs on the native backend. Those that reach into a backend run on the portable one too.
const ON_BOTH = [
  'test/{backend,guest,pack-index,store}/**/*.test.ts',
  'test/cli/{cat-file,inspect}/**/*.test.ts',
  // History reads ahead in bulk, and the backend opens and hashes the commit-graph.
  'test/history/**/{log,commit-graph}.test.ts',
];

// Every Node process would parse this file of certificates as it starts, and no test needs them.
delete process.env.NODE_EXTRA_CA_CERTS;

const project = (backend, include) => ({
  extends: true,
  test: { name: backend, include, env: { PACKLENS_BACKEND: backend } },
});

export default defineConfig({
  test: {
    exclude: ['test/large/**', 'test/install/**'],
    // By default one core is left to the main process, which only gathers results.
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [project('native', ['test/**/*.test.ts']), project('portable', ON_BOTH)],
  },
});
