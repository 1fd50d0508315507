import { defineConfig } from 'vitest/config';

// One suite, run once on each backend.
const project = (backend) => ({
  extends: true,
  test: { name: backend, env: { PACKLENS_BACKEND: backend } },
});

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/large/**', 'test/install/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [project('native'), project('portable')],
  },
});
