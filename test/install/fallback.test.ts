import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { emptyProject, expectWorking, MANAGERS, NO_COMPILER, PREBUILT, projectWithTarball } from './project';
import { attempt } from './shell';
import { nodeFor } from '../../scripts/registry-package.mjs';

const installed = (project, path) => join(project, 'node_modules/packlens', path);
const BUILD = ['run', '--prefix', 'node_modules/packlens', 'build:native'];

function projectWithChangedAddon(change) {
  const project = projectWithTarball();
  const path = installed(project, PREBUILT);
  writeFileSync(path, change(readFileSync(path)));
  return project;
}

test.each([20, 22, 24])('with no addon for the platform, the portable backend runs on Node %i', (major) => {
  const project = projectWithTarball();
  rmSync(installed(project, 'prebuilds'), { recursive: true });
  expect(expectWorking(project, 'portable', nodeFor(major))).toContain(
    `no addon for ${process.platform}-${process.arch}`,
  );
});

test('with an addon that is no library, the portable backend runs, and forcing the native one says why', () => {
  const project = projectWithChangedAddon((bytes) => bytes.fill(0, 0, 64));
  expect(expectWorking(project, 'portable')).toContain(`${PREBUILT} cannot be loaded`);

  const args = ['-C', inject('clone'), 'cat-file', '-t', 'HEAD'];
  const forced = attempt(project, 'node_modules/.bin/packlens', args, { PACKLENS_BACKEND: 'native' });
  expect(forced.status).toBe(128);
  expect(forced.stderr).toContain(`${PREBUILT} cannot be loaded`);
});

// A symbol that no host has stands in for a host that lacks a real one. Were it bound lazily, the
// addon would load, and the process would die at the first read.
test('with an addon that cannot find one of its symbols, the portable backend runs', () => {
  const project = projectWithChangedAddon((bytes) => {
    const at = bytes.indexOf('munmap');
    expect(at).toBeGreaterThan(0);
    return bytes.fill('X', at, at + 1);
  });
  expect(expectWorking(project, 'portable')).toMatch(/cannot be loaded.*Xunmap/s);
});

test.each(['npm', 'pnpm 12'])(
  'the documented command builds the addon in a package that %s installed',
  (name) => {
    const project = emptyProject();
    MANAGERS[name](project, ['add', inject('tarball')]);
    rmSync(installed(project, 'prebuilds'), { recursive: true });
    MANAGERS.npm(project, BUILD);
    expect(expectWorking(project, 'native')).toContain(PREBUILT);
    expect(existsSync(installed(project, 'binding.gyp'))).toBe(false);
  },
);

test('without a compiler that command fails, says what it needs, and keeps the addon that was there', () => {
  const project = projectWithTarball();
  const { status, stderr } = attempt(project, 'npm', BUILD, NO_COMPILER);
  expect(status).toBe(1);
  expect(stderr).toContain('needs a C++ compiler');
  expectWorking(project, 'native');
});
