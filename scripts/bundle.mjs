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

/** Writes a bundle, the bytecode of all its functions, and the launcher that starts from those. */
function writeCached(name, source, launcher, { shebang = '', mode = undefined } = {}) {
  setFlagsFromString('--no-lazy');
  const script = new Script(`(function (module, require, __dirname) {${source}\n})`);
  // V8 rejects data that was saved under other flags than it runs with.
  setFlagsFromString('--lazy');
  const head = Buffer.from(`${process.version} ${process.arch}\n${source}`);
  write(`dist/${name}.js`, source);
  write(`dist/${name}.cache`, Buffer.concat([head, script.createCachedData()]));
  const template = readFileSync(join(root, 'scripts/launcher.cjs'), 'utf8');
  write(
    launcher,
    shebang + template.slice(template.indexOf("'use strict'")).replaceAll('BUNDLE', name),
    mode,
  );
}

const BUILDS = {
  index: () => writeCached('library', bundle('src/index.ts'), 'dist/index.js'),
  cli() {
    // Minified, it compiles sooner. --readable keeps its names, for a profiler or a debugger.
    const source = bundle('src/cli/main.ts', values.readable ? {} : { minify: true, lineLimit: 200 });
    writeCached('command', source, 'dist/cli.js', { shebang: '#!/usr/bin/env node\n', mode: 0o755 });
  },
  // For the benchmark, and no part of the package.
  floor: () => write('build/floor.js', bundle('bench/worker/floor.ts')),
};

for (const name of positionals.length > 0 ? positionals : ['index', 'cli']) BUILDS[name]();
