// Builds the JavaScript. Each entry point is one file, because loading a file per module would take
// longer than the rest of `cat-file -t`. The library is CommonJS only, so that `import` and `require`
// share one copy of it.
//
// usage: bundle.mjs [--readable] [index] [cli] [floor]
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const BUNDLES = {
  index: { from: 'src/index.ts', to: 'dist/index.js' },
  // Minified, it starts some 5 ms sooner. --readable keeps its names, for a profiler or a debugger.
  cli: { from: 'src/cli/main.ts', to: 'dist/cli.js', mode: 0o755, minify: true },
  // For the benchmark, and no part of the package.
  floor: { from: 'src/store/floor.ts', to: 'build/floor.js' },
};

const { values, positionals } = parseArgs({
  options: { readable: { type: 'boolean' } },
  allowPositionals: true,
});

for (const name of positionals.length > 0 ? positionals : ['index', 'cli']) {
  const { from, to, mode, minify } = BUNDLES[name];
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [from],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    minifySyntax: true, // also inlines constants across modules, which the hot loops rely on
    ...(minify && !values.readable && { minify, lineLimit: 200 }),
    write: false,
  });
  // A user's bundle may be an ES module, which has no `require` for Node's own modules.
  const code = outputFiles[0].text.replace(/\brequire\((?=\s*"node:)/g, 'process.getBuiltinModule(');

  // Renamed into place, so that a running test never loads half a file.
  const path = join(root, to);
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, code, { mode });
  renameSync(temporary, path);
}
