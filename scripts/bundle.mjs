// Builds dist/. Each entry point is one file, because loading a file per module would take longer
// than the rest of `cat-file -t`.
import { chmodSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const ENTRY_POINTS = { index: 'src/index.ts', cli: 'src/cli/main.ts' };
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ENTRY_POINTS);

mkdirSync(`${root}dist`, { recursive: true });
for (const name of wanted) {
  const { outputFiles } = buildSync({
    absWorkingDir: root,
    entryPoints: [ENTRY_POINTS[name]],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    minifySyntax: true, // also inlines constants across modules, which the hot loops rely on
    write: false,
  });
  // Renamed into place, so that a running test never loads half a file.
  const temporary = `${root}dist/${name}.${process.pid}.tmp`;
  writeFileSync(temporary, outputFiles[0].contents);
  if (name === 'cli') chmodSync(temporary, 0o755);
  renameSync(temporary, `${root}dist/${name}.js`);
}
