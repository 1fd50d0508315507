import { defineConfig } from 'vitest/config';

// Extreme sizes, on each backend. They take minutes, 10 GiB of temporary disk space and Linux.
const project = (backend) => ({ extends: true, test: { name: backend, env: { PACKLENS_BACKEND: backend } } });

export default defineConfig({
  test: {
    include: ['test/large/*.test.ts'],
    setupFiles: ['test/support/each-file.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
    fileParallelism: false,
    reporters: ['verbose'],
    projects: [project('native'), project('portable')],
  },
});
