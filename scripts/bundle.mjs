// Builds the JavaScript: the library and the command, each as an entry and a folder of parts that load on
// first use. A file for each module would take longer to load than `cat-file -t` takes to run, and one file
// for all would take longer to compile.
//
// usage: bundle.mjs [--readable] [index] [cli]
//
// --readable keeps the layout and the local names, for a profiler or a debugger.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { COMMAND_PARTS, LIBRARY_PARTS } from './bundle/parts.mjs';
import { split } from './bundle/split.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const { values, positionals } = parseArgs({
  options: { readable: { type: 'boolean' } },
  allowPositionals: true,
});

function bundle(entryPoint) {
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [entryPoint],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20.19',
    minifySyntax: true, // also inlines constants across modules, which the hot loops rely on
    write: false,
  });
  return outputFiles[0].text;
}

/** Renames the file into place, so that a running test never loads half of it. */
function write(name, content, mode) {
  const path = join(root, name);
  const temporary = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(temporary, content, { mode });
  renameSync(temporary, path);
}

/** Writes the parts into dist/<folder>/, and returns the entry's code and its exports' names. */
function writeParts(entryFile, folder, table) {
  const options = { entryFile, folder, parts: table, readable: values.readable };
  const { entry, parts, exports } = split(bundle(`src/${entryFile}`), options);
  // It finds the addon from where it lies.
  if (!parts.has('addon-folders')) {
    throw new Error(
      `a call at the top level of a module in ${entryFile} can reach addonFolders: make it on first use`,
    );
  }
  for (const [name, code] of parts) write(`dist/${folder}/${name}.js`, code);
  for (const file of readdirSync(join(root, 'dist', folder))) {
    if (file.endsWith('.js') && !parts.has(file.slice(0, -3))) rmSync(join(root, 'dist', folder, file));
  }
  return { entry, exports };
}

// Node scans a CommonJS file that is imported for its exports, which takes longer than compiling it. So the
// entry for `import` goes through a file of one line. createRequire would do too, but not every bundler follows it.
const BRIDGE = "exports.packlens = require('./index.js');\n";
const importEntry = (names) => `import { packlens } from './bridge.js';
export const { ${names.join(', ')} } = packlens;
export default packlens;
`;

const BUILDS = {
  index() {
    const { entry, exports } = writeParts('index.ts', 'library', LIBRARY_PARTS);
    write('dist/index.js', entry);
    write('dist/bridge.js', BRIDGE);
    write('dist/index.mjs', importEntry(exports));
  },
  cli() {
    const { entry } = writeParts('cli/start.ts', 'command', COMMAND_PARTS);
    write('dist/cli.js', `#!/usr/bin/env node\n${entry}`, 0o755);
  },
};

for (const name of positionals.length > 0 ? positionals : ['index', 'cli']) BUILDS[name]();
