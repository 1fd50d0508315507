// Builds the JavaScript. Each entry point is one file, because loading a file per module would take
// longer than the rest of `cat-file -t`. The library is CommonJS only, so that `import` and `require`
// share one copy of it.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const BUNDLES = {
  index: { from: 'src/index.ts', to: 'dist/index.js' },
  cli: { from: 'src/cli/main.ts', to: 'dist/cli.js', mode: 0o755 },
  // For the benchmark, and no part of the package.
  floor: { from: 'src/store/floor.ts', to: 'build/floor.js' },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : ['index', 'cli']) {
  const { from, to, mode } = BUNDLES[name];
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [from],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    minifySyntax: true, // also inlines constants across modules, which the hot loops rely on
    write: false,
  });
  // A user's bundle may be an ES module, which has no `require` for Node's own modules.
  const code = outputFiles[0].text.replaceAll('require("node:', 'process.getBuiltinModule("node:');

  // Renamed into place, so that a running test never loads half a file.
  const path = join(root, to);
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, code, { mode });
  renameSync(temporary, path);
}
