// The built package, whose parts load on first use.
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../support/cli';
import { commitFiles, git, initRepository, run, scratchDir } from '../support/git';
import { DIST, isLinux, resultOf } from '../support/node';

const dir = initRepository();
commitFiles(dir, { file: 'text\n' });
git(dir, ['remote', 'add', 'origin', '../origin']);
git(dir, ['gc', '-q']);

/** The files under dist/ and node_modules/ that Node has required by its end. */
function filesLoadedBy(...args) {
  const spy = join(scratchDir(), 'spy.cjs');
  writeFileSync(spy, "process.on('exit', () => console.error(JSON.stringify(Object.keys(require.cache))));");
  const { status, stderr } = run(process.execPath, ['-r', spy, ...args], {
    cwd: dir,
    env: { PACKLENS_BACKEND: '' },
  });
  expect(status, stderr.toString()).toBe(0);
  return JSON.parse(stderr.toString()).flatMap(
    (path) => /.*\/(?:dist|node_modules)\/(.*)/.exec(path)?.[1] ?? [],
  );
}

const library = (call) => filesLoadedBy('-e', `require(${JSON.stringify(DIST)}).openRepository().${call}`);

// When one of these fails, see which line of scripts/bundle/parts.mjs names the code that now runs.
test('opening and resolving a ref load no part', () => {
  expect(library("resolve('HEAD')")).toEqual(['index.js']);
});

test('reading a file loads no history, no bulk reads, no second backend and no dependency', () => {
  expect(library("readFile('HEAD', 'file')").sort()).toEqual([
    'index.js',
    'library/addon-folders.js',
    'library/objects.js',
    'library/store.js',
  ]);
});

test('cat-file -t loads only what finds the addon', () => {
  expect(filesLoadedBy(CLI, 'cat-file', '-t', 'HEAD')).toEqual(['cli.js', 'command/addon-folders.js']);
});

test('the entries, which every use must compile, stay small', () => {
  expect(statSync(DIST).size).toBeLessThan(100_000);
  expect(statSync(CLI).size).toBeLessThan(200_000);
});

// Two parts that each needed the other in order to load would never finish.
test.each([
  ['library', DIST],
  ['command', CLI],
])('each part of the %s loads when it is the first', (folder, entry) => {
  const parts = readdirSync(join(dirname(entry), folder)).filter((name) => name.endsWith('.js'));
  const body = `
    const source = fs.readFileSync(input.entry, 'utf8').replace(/^#!.*|process\\.exit\\(main\\(\\)\\)/g, '');
    const localRequire = require('node:module').createRequire(input.entry);
    const load = (loader) => new Function('exports', 'require', source + ';return ' + loader + '()')({}, localRequire);
    return input.loaders.map((loader) => typeof load(loader));`;
  const loaders = parts.map((name) => `$${name.slice(0, -3).replaceAll('-', '_')}`);
  expect(parts.length).toBeGreaterThan(5);
  expect(resultOf(body, { entry, loaders })).toEqual(parts.map(() => 'object'));
});

test('a stack trace names functions and files, across parts', () => {
  const body = `try { openRepository(input.dir).objects.read('no id'); } catch (error) { return error.stack; }`;
  const stack = resultOf(body, { dir });
  expect(stack).toMatch(/at ObjectReader\.\w+ \(.*dist\/library\/store\.js:\d+/);
  expect(stack).toMatch(/at Store\.read \(.*dist\/index\.js:\d+/);
});

test.runIf(isLinux)('a part that cannot be read for a while gives an IO error, and then loads', () => {
  const body = `
    const [base, target] = [Buffer.from('a'), Buffer.from('b')];
    const free = useUpDescriptors();
    const without = await codeOf(() => packlens.createDelta(base, target));
    free();
    return [without, packlens.applyDelta(base, packlens.createDelta(base, target)).toString()];`;
  expect(resultOf(body, {}, { limits: 'ulimit -n 64' })).toEqual(['IO', 'b']);
});

test('a part of another build is refused', () => {
  const copy = scratchDir();
  cpSync(dirname(DIST), copy, { recursive: true, filter: (path) => !path.endsWith('.tmp') });
  const part = join(copy, 'library/delta.js');
  writeFileSync(part, readFileSync(part, 'utf8').replace("exports.build = '", '$&other'));
  const body = `
    try { require(input.copy).createDelta(Buffer.from('a'), Buffer.from('b')); }
    catch ({ code, message }) { return { code, message }; }`;
  expect(resultOf(body, { copy })).toEqual({ code: 'IO', message: expect.stringContaining('was replaced') });
});
