import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { WORKLOADS } from '../../bench/workloads/all';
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

describe('a whole run on a generated repository', () => {
  const saved = join(scratchDir(), 'result.json');
  let outcome, result;
  beforeAll(() => {
    outcome = bench('--scale', '0.01', '--json', '--save', saved);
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
    expect(JSON.parse(readFileSync(saved, 'utf8'))).toEqual(result);
  });

  test('judges a ratio by the times that it reports', () => {
    const { contenders, checks } = result.workloads.find(({ name }) => name === 'batch-unordered');
    const value = contenders[0].seconds / contenders[1].seconds;
    expect(checks[0]).toMatchObject({
      label: 'packlens against git',
      value,
      target: { atLeast: 5 },
      met: value >= 5,
    });
  });

  test('reports on saved results as text, Markdown and a chart', () => {
    expect(bench('--from', saved).stdout).toMatch(/^\d+ of \d+ targets met/m);
    const chart = join(scratchDir(), 'chart.svg');
    const { stdout } = bench('--from', saved, '--from', saved, '--markdown', '--chart', chart);
    expect(stdout).toMatch(/^\| --batch, random ids \| ([\d.]+x \([\d.]+x\)) \| \1 \|$/m);
    expect(stdout).toMatch(/^\| the pipe alone \| ([\d.]+ m?s) \| \1 \|$/m);
    expect(stdout).not.toMatch(/[≥≤]|missed/i);
    expect(readFileSync(chart, 'utf8').match(/<rect /g).length).toBeGreaterThan(2 * 10);
    expect(readFileSync(chart, 'utf8')).toMatch(/^<svg .*HEAD:&lt;path>.*<\/svg>\n$/s);
  });

  test('the headline is a part of the ratios, with the portable backend and a row that git wins', () => {
    const { stdout } = bench('--from', saved, '--headline');
    expect(stdout).toMatch(/^\| verify, against verify-pack \| [\d.]+x \([\d.]+x\) \|$/m);
    expect(stdout).toMatch(/^\| cat-file -t, one object \| [\d.]+x \|$/m);
    expect(stdout).not.toContain('id order');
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

test('a contender runs three times however small the budget, and a baseline runs beside it', () => {
  const build = scratchDir();
  mkdirSync(join(build, 'dist'));
  const args = [MAIN, smallRepository(), '--only', 'start-up', '--budget', '0.001', '--baseline', build];
  const contendersWith = (program) => {
    writeFileSync(join(build, 'dist/cli.js'), program);
    return JSON.parse(run(process.execPath, [...args, '--no-rivals', '--json']).stdout).workloads[0]
      .contenders;
  };
  expect(contendersWith('console.log("commit")').map(({ name, samples }) => [name, samples.length])).toEqual([
    ['packlens', 3],
    ['packlens, baseline', 3],
  ]);
  expect(contendersWith('console.log("tree")')[1].skipped).toContain('return different bytes');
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
  [['--baseline', '/'], 'has no dist/cli.js'],
])('%j is a usage error', (args, message) => {
  expect(bench(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
