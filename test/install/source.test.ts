import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, test } from 'vitest';
import { scratchDir } from '../support/git';
import { emptyProject, expectWorking, MANAGERS, NO_COMPILER, PREBUILT } from './project';
import { succeed } from './shell';

const url = `git+${pathToFileURL(inject('clone'))}`;
const clone = scratchDir();
succeed(clone, 'git', ['clone', '-q', inject('clone'), '.']);
succeed(clone, 'npm', ['ci']);

test('after npm ci alone, npx packlens reads the clone natively, and builds nothing again', () => {
  const builtAt = () => statSync(join(clone, 'dist/cli.js')).mtimeMs;
  const before = builtAt();
  const env = { npm_config_cache: scratchDir() };
  const npx = (...args) => succeed(clone, 'npx', ['packlens', ...args], env).stdout;
  expect(npx('cat-file', '-p', 'HEAD')).toBe(succeed(clone, 'git', ['cat-file', '-p', 'HEAD']).stdout);
  expect(npx('--version')).toContain('native');
  expect(builtAt()).toBe(before);
});

test('npm ci leaves the work tree clean, and the lock files name no registry', () => {
  expect(succeed(clone, 'git', ['status', '--porcelain']).stdout).toBe('');
  for (const folder of ['.', 'test/install/tools']) {
    const { packages } = JSON.parse(readFileSync(join(clone, folder, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).filter((name) => 'resolved' in packages[name])).toEqual([]);
  }
});

test('an install from a git URL builds the addon', () => {
  const project = emptyProject();
  MANAGERS.npm(project, ['install', url]);
  expect(expectWorking(project, 'native')).toContain(PREBUILT);
});

test('an install from a git URL succeeds without a compiler, on the portable backend', () => {
  const project = emptyProject();
  MANAGERS['npm 12'](project, ['install', '--allow-git=root', url], NO_COMPILER);
  expect(expectWorking(project, 'portable')).toContain('no addon');
});
