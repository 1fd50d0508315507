// Builds the JavaScript. Each entry point is one file, because loading a file per module would take
// longer than the rest of `cat-file -t`. The library is CommonJS only, so that `import` and `require`
// share one copy of it.
//
// usage: bundle.mjs [--readable] [index] [cli] [floor]
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const { values, positionals } = parseArgs({
  options: { readable: { type: 'boolean' } },
  allowPositionals: true,
});

function bundle(entryPoint, options = {}) {
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [entryPoint],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    minifySyntax: true, // also inlines constants across modules, which the hot loops rely on
    write: false,
    ...options,
  });
  // A user's bundle may be an ES module, which has no `require` for Node's own modules.
  return outputFiles[0].text.replace(/\brequire\((?=\s*"node:)/g, 'process.getBuiltinModule(');
}

/** Renames the file into place, so that a running test never loads half of it. */
function write(name, content, mode) {
  const path = join(root, name);
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, content, { mode });
  renameSync(temporary, path);
}

/** The bytecode of every function in `source`, laid out as launcher.cjs expects. */
function codeCache(source) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  // V8 rejects data that was saved under other flags than it runs with.
  setFlagsFromString('--lazy');
  return Buffer.concat([
    Buffer.from(`${process.version} ${process.arch}\n${source}`),
    script.createCachedData(),
  ]);
}

const BUILDS = {
  index: () => write('dist/index.js', bundle('src/index.ts')),
  cli() {
    // Minified, it compiles sooner. --readable keeps its names, for a profiler or a debugger.
    const code = bundle('src/cli/main.ts', values.readable ? {} : { minify: true, lineLimit: 200 });
    const source = `(function (require, __dirname) {${code.replace(/^#!.*/, '')}});\n`;
    write('dist/command.js', source);
    write('dist/command.cache', codeCache(source));
    write('dist/cli.js', readFileSync(join(root, 'scripts/launcher.cjs')), 0o755);
  },
  // For the benchmark, and no part of the package.
  floor: () => write('build/floor.js', bundle('src/store/floor.ts')),
};

for (const name of positionals.length > 0 ? positionals : ['index', 'cli']) BUILDS[name]();
