// Runs actionlint, as WebAssembly, over the GitHub Actions workflows.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installTools } from './install-tools.mjs';

/** Runners that are newer than this release of actionlint. */
const NEWER_RUNNER = /^label "(ubuntu-24\.04(-arm)?|macos-15(-intel)?)" is unknown/;

const folder = fileURLToPath(new URL('../.github/workflows', import.meta.url));
const { createLinter } = createRequire(join(installTools(), '../package.json'))('actionlint');

for (const name of readdirSync(folder)) {
  const lint = await createLinter();
  for (const { line, column, message } of lint(readFileSync(join(folder, name), 'utf8'), name)) {
    if (NEWER_RUNNER.test(message)) continue;
    console.error(`.github/workflows/${name}:${line}:${column}: ${message}`);
    process.exitCode = 1;
  }
}
