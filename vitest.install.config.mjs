import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The emulated hosts take longest, so the other files fill the time around them. */
class EmulatedFirst extends BaseSequencer {
  async sort(files) {
    const isEmulated = ({ moduleId }) => moduleId.includes('/emulated/');
    return (await super.sort(files)).sort((a, b) => isEmulated(b) - isEmulated(a));
  }
}

// Installs the package as users do, and runs it on each host. It needs the npm registry, a few minutes and
// the Debian packages that .ci/run lists.
export default defineConfig({
  test: {
    include: ['test/install/**/*.test.ts'],
    globalSetup: ['test/install/setup.ts'],
    maxWorkers: availableParallelism(),
    sequence: { sequencer: EmulatedFirst },
    setupFiles: ['test/support/each-file.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});
