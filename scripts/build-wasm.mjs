// Compiles the kernels to WebAssembly, and writes the module into the portable backend's source. With --check
// it only compares. The bytes depend on nothing but our sources and the compiler, which is Debian 12's:
//
//   apt-get install clang-19 lld-19 wasi-libc libc++-19-dev-wasm32
//
// The last two give headers only. No library is linked.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const root = fileURLToPath(new URL('..', import.meta.url));
const OUTPUT = 'src/backend/portable/wasm/module.ts';
const { values } = parseArgs({
  options: {
    check: { type: 'boolean' },
    // Keeps the functions' names, for a profiler. Do not commit the result.
    names: { type: 'boolean' },
  },
});

const COMPILE = [
  '-c --target=wasm32-wasi -std=c++17 -O3 -flto -Wall -Wextra -Werror',
  '-msimd128 -mbulk-memory -mnontrapping-fptoint',
  '-fno-exceptions -fno-rtti -fno-threadsafe-statics -fno-sized-deallocation',
].join(' ');
const LINK = [
  '--no-entry --import-memory --lto-O3 --stack-first -z stack-size=131072',
  '--export=start --export=run --export=__heap_base --export=__stack_pointer -o kernels.wasm',
  values.names ? '--strip-debug --keep-section=name' : '--strip-all',
].join(' ');

function compile() {
  const kernels = join(root, 'native/kernels');
  const names = readdirSync(kernels, { recursive: true }).filter((name) => name.endsWith('.cc'));
  const sources = [join(root, 'native/wasm.cc'), ...names.map((name) => join(kernels, name))];
  const folder = mkdtempSync(join(tmpdir(), 'packlens-wasm-'));
  const run = (tool, flags, files) =>
    execFileSync(tool, [...flags.split(' '), ...files], { cwd: folder, stdio: 'inherit' });
  try {
    run('clang++-19', COMPILE, sources);
    // Not through clang, which would also run any wasm-opt that it finds.
    run('wasm-ld-19', LINK, readdirSync(folder).sort());
    return readFileSync(join(folder, 'kernels.wasm'));
  } catch (error) {
    console.error(
      `packlens: the module was not built (${error.code ?? 'see above'}). This script lists the tools it needs.`,
    );
    process.exitCode = 1;
    return undefined;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const bytes = compile();
if (bytes) {
  const source =
    '// native/wasm.cc and native/kernels/ as WebAssembly, in base64. Written by scripts/build-wasm.mjs.\n' +
    `export const MODULE =\n  '${bytes.toString('base64')}';\n`;
  if (!values.check) {
    writeFileSync(join(root, OUTPUT), source);
  } else if (source !== readFileSync(join(root, OUTPUT), 'utf8')) {
    console.error(`packlens: ${OUTPUT} is not what the sources build. Run node scripts/build-wasm.mjs.`);
    process.exitCode = 1;
  }
}
