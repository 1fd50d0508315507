import { defineConfig } from 'vitest/config';

// Installs the package as users do. It needs the npm registry, a C++ compiler and a few minutes.
export default defineConfig({
  test: {
    include: ['test/install/*.test.ts'],
    globalSetup: ['test/install/setup.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
