import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Installs the package as users do, and runs it on each host. It needs the npm registry, a few minutes and
// the Debian packages that .ci/run lists.
export default defineConfig({
  test: {
    include: ['test/install/**/*.test.ts'],
    globalSetup: ['test/install/setup.ts'],
    maxWorkers: availableParallelism(),
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
