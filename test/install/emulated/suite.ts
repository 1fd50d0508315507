// Runs the project's own test files in an emulated Node. The tests import src/, which is bundled with them,
// and what they take from dist/ and prebuilds/ is the installed package's.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished } from 'vitest';
import { CHECKOUT } from '../shell';

/** One file repeats a read thousands of times, and one test starts many threads. PACKLENS_TEST_EMULATE=all runs them too. */
const runsAll = process.env.PACKLENS_TEST_EMULATE === 'all';
const slow = runsAll ? [] : [/a worker that is terminated/];
/** The first needs Linux, and has a time limit of its own, which emulation does not meet. */
const OMITTED_FILES = ['cycles.slow.test.ts', ...(runsAll ? [] : ['bit-flips.slow.test.ts'])];

export function testFilesIn(...folders) {
  const inFolder = (folder) =>
    readdirSync(join(CHECKOUT, folder), { recursive: true }).map((name) => join(folder, name));
  return folders
    .flatMap(inFolder)
    .filter((file) => file.endsWith('.test.ts') && !OMITTED_FILES.includes(basename(file)))
    .sort();
}

/**
 * `host.project` has the package installed, `host.path` gives a path as the emulated Node knows it, and
 * `host.run(args)` starts that Node. `omitted` holds patterns for the names of tests to leave out.
 */
export async function expectPassing(host, file, omitted) {
  const installed = join(host.project, 'node_modules/packlens');
  // In the checkout, so that the bundle finds the runner's own copy of vitest.
  mkdirSync(join(CHECKOUT, 'build'), { recursive: true });
  const folder = mkdtempSync(join(CHECKOUT, 'build/emulated-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const bundle = join(folder, `${basename(file, '.ts')}.mjs`);
  const withDirname = ({ path }) => ({
    loader: 'ts',
    contents: readFileSync(path, 'utf8').replace(
      /\b__dirname\b|\bimport\.meta\.dirname\b/g,
      JSON.stringify(host.path(join(installed, relative(CHECKOUT, dirname(path))))),
    ),
  });
  await build({
    entryPoints: [join(CHECKOUT, file)],
    outfile: bundle,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20.19',
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
    plugins: [{ name: 'dirname', setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, withDirname) }],
  });

  const results = join(folder, 'results.json');
  const paths = [join(import.meta.dirname, 'runner.mjs'), bundle, results].map(host.path);
  await host.run([...paths, JSON.stringify([...omitted, ...slow].map(({ source }) => source))]);

  const outcomes = JSON.parse(readFileSync(results, 'utf8'));
  const failed = outcomes.filter(({ state }) => state === 'fail');
  expect(failed.map(({ name, errors }) => `${name}\n${errors.join('\n')}`).join('\n\n')).toBe('');
  expect(outcomes.filter(({ state }) => state === 'pass')).not.toEqual([]);
}

/** Lets tests find their fixtures beside the installed package's dist/, as they do in a checkout. */
export function linkTestsInto(project) {
  symlinkSync(join(CHECKOUT, 'test'), join(project, 'node_modules/packlens/test'));
}
