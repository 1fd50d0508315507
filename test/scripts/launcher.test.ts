import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../support/cli';
import { run, scratchDir } from '../support/git';

const SPY = `
const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(...args) {
    super(...args);
    if (this.cachedDataRejected === false) console.error('cached');
  }
};`;

/** Runs a copy of the command, in which `change(bytes)` gives one file's new content, or none. */
function launch(file = 'cli.js', change = (bytes) => bytes) {
  const dist = join(scratchDir(), 'dist');
  cpSync(join(CLI, '../../package.json'), join(dist, '../package.json'));
  cpSync(dirname(CLI), dist, { recursive: true, filter: (path) => !path.endsWith('.tmp') });
  const content = change(readFileSync(join(dist, file)));
  if (content === undefined) rmSync(join(dist, file));
  else writeFileSync(join(dist, file), content);
  writeFileSync(join(dist, 'spy.cjs'), SPY);
  const env = { PACKLENS_BACKEND: 'portable' };
  const { stdout, stderr } = run(process.execPath, ['-r', './spy.cjs', 'cli.js', '--version'], {
    cwd: dist,
    env,
  });
  return `${stderr}${stdout}`;
}

test('the command starts from the code cache that the build made', () => {
  expect(launch()).toMatch(/^cached\npacklens version/);
});

test.each([
  ['absent', () => undefined],
  ['empty', () => ''],
  ['cut short', (bytes) => bytes.subarray(0, -1000)],
  ['from another version of Node', (bytes) => bytes.fill('9', 1, 3)],
])('it runs all the same when the cache is %s', (_, change) => {
  expect(launch('command.cache', change)).toMatch(/^packlens version/);
});

test('a change to the source takes effect, though it keeps its length', () => {
  const change = (bytes) => bytes.toString().replace(/\bversion (?=\$)/g, 'VERSION ');
  expect(launch('command.js', change)).toMatch(/^packlens VERSION/);
});
