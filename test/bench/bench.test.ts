import { createHash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { WORKLOADS } from '../../bench/workloads/all.mjs';
import { commitFiles, GIT, git, initRepository, run, scratchDir } from '../support/git';

const MAIN = resolve(import.meta.dirname, '../../bench/main.mjs');

function bench(...args) {
  const { status, stdout, stderr } = run(process.execPath, [MAIN, '--git', GIT, '--runs', '1', ...args]);
  return { status, stdout: stdout.toString(), stderr: stderr.toString() };
}

function smallRepository() {
  const dir = initRepository();
  const text = Array.from({ length: 100 }, (_, index) => `line ${index}\n`).join('');
  for (const version of [1, 2, 3]) commitFiles(dir, { 'a b/é.txt': `${text}${version}\n` });
  git(dir, ['gc', '-q']);
  return dir;
}

// The benchmark has no code of its own for either backend, so once is enough.
describe.skipIf(process.env.PACKLENS_BACKEND === 'portable')('a whole run on a generated repository', () => {
  const saved = join(scratchDir(), 'result.json');
  let outcome, result;
  beforeAll(() => {
    outcome = bench('--scale', '0.01', '--json');
    writeFileSync(saved, outcome.stdout);
    result = JSON.parse(outcome.stdout);
  }, 300_000);

  test('measures every workload, and shows its progress', () => {
    expect(result.workloads.flatMap(({ name, error }) => (error ? `${name}: ${error}` : []))).toEqual([]);
    expect(outcome.status).toBe(0);
    expect(result.workloads.map(({ name }) => name)).toEqual(WORKLOADS.map(({ name }) => name));
    // Only that one depends on the file system.
    for (const { name, contenders } of result.workloads.filter(({ name }) => name !== 'cold-disk')) {
      expect(contenders.filter(({ seconds }) => seconds > 0).length, name).toBeGreaterThan(0);
    }
    expect(outcome.stderr).toContain('random-reads: digest of packlens');
  });

  test('judges a ratio by the times that it reports', () => {
    const { contenders, checks } = result.workloads.find(({ name }) => name === 'batch-unordered');
    const value = contenders[0].seconds / contenders[1].seconds;
    expect(checks[0]).toMatchObject({
      label: 'packlens against git',
      value,
      target: { atLeast: 4 },
      met: value >= 4,
    });
  });

  test('reports on saved results as text, Markdown and a chart', () => {
    expect(bench('--from', saved).stdout).toMatch(/^\d+ of \d+ targets met/m);
    const chart = join(scratchDir(), 'chart.svg');
    const { stdout } = bench('--from', saved, '--from', saved, '--markdown', '--chart', chart);
    expect(stdout).toMatch(/^\| --batch, random ids \| ([\d.]+x) \| \1 \|$/m);
    expect(readFileSync(chart, 'utf8').match(/<rect /g).length).toBeGreaterThan(2 * 10);
    expect(readFileSync(chart, 'utf8')).toMatch(/^<svg .*HEAD:&lt;path>.*<\/svg>\n$/s);
  });
});

test('the repository under test is left as it was', () => {
  const dir = smallRepository();
  const snapshot = () =>
    readdirSync(dir, { recursive: true }).map((name) => {
      const stats = statSync(join(dir, name));
      const content = stats.isFile() ? readFileSync(join(dir, name)) : '';
      return [name, stats.mtimeMs, createHash('sha1').update(content).digest('hex')];
    });
  const before = snapshot();
  const { status, stdout } = bench(dir, '--only', 'log-graph,last-modified,open-pack,create-delta');
  expect(status, stdout).toBe(0);
  expect(snapshot()).toEqual(before);
});

test('one different byte fails the workload before anything is timed', () => {
  const liar = join(scratchDir(), 'git');
  const script = `case "$*" in *--unordered*) "${GIT}" "$@" | sed 's/^line 7$/line 8/';; *) exec "${GIT}" "$@";; esac`;
  writeFileSync(liar, `#!/bin/sh\n${script}\n`);
  chmodSync(liar, 0o755);
  const { status, stdout, stderr } = bench(smallRepository(), '--only', 'batch-unordered', '--git', liar);
  expect(stdout).toContain('packlens and git return different bytes');
  expect(stderr).not.toContain('run 1');
  expect(status).toBe(1);
});

test('a library that cannot read the repository is skipped, and the report says so', () => {
  const dir = initRepository('--object-format=sha256');
  commitFiles(dir, { file: 'text\n' });
  const { status, stdout } = bench(dir, '--only', 'walk-tree');
  expect(stdout).toContain('Skipped isomorphic-git');
  expect(stdout).toMatch(/against isomorphic-git +not measured/);
  expect(status).toBe(0);
});

test.each([
  [['--only', 'nothing'], "no workload is named 'nothing'"],
  [['--scale', '0'], '--scale expects a number above 0'],
])('%j is a usage error', (args, message) => {
  expect(bench(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
