// `npm run bench`. Node 20 runs no TypeScript, so this bundles the benchmark into build/ and starts it.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { build, stop } from 'esbuild';

const { outputFiles } = await build({
  absWorkingDir: import.meta.dirname,
  entryPoints: { bench: 'command.ts', 'bench-worker': 'worker/main.ts', 'bench-floor': 'worker/floor.ts' },
  // Inside the checkout, so that the bundles find its packages.
  outdir: '../build',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20.19',
  minifySyntax: true, // inlines constants across modules, as in the package
  write: false,
});
await stop();

// Renamed into place, so that a benchmark that is already running never loads half a file.
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}.tmp`, contents);
  renameSync(`${path}.${process.pid}.tmp`, path);
}
await import('../build/bench.cjs');
