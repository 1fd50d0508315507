import { defineConfig } from 'vitest/config';

// Every test runs on the native backend. Those that reach into a backend run on the portable one too.
const ON_BOTH = [
  'test/{backend,guest,pack-index,store}/**/*.test.ts',
  'test/cli/{cat-file,inspect}/**/*.test.ts',
];

const project = (backend, include) => ({
  extends: true,
  test: { name: backend, include, env: { PACKLENS_BACKEND: backend } },
});

export default defineConfig({
  test: {
    exclude: ['test/large/**', 'test/install/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [project('native', ['test/**/*.test.ts']), project('portable', ON_BOTH)],
  },
});
