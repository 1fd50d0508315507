import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { emptyProject, expectWorking, MANAGERS, NO_COMPILER, PREBUILT, projectWithTarball } from './project';
import { succeed } from './shell';
import { nodeFor } from '../../scripts/registry-package.mjs';

const tarball = inject('tarball');

test('the tarball holds the bundles, the addon and its sources, and nothing that implies a script', () => {
  const files = succeed('.', 'tar', ['-tzf', tarball])
    .stdout.trim()
    .replaceAll(/^package\//gm, '')
    .split('\n');
  expect(
    files
      .filter((file) => !/^(docs|examples|native|dist\/(library|command))\/|^README\.md$/.test(file))
      .sort(),
  ).toEqual([
    'LICENSE',
    'dist/addon.gyp',
    'dist/bridge.js',
    'dist/cli.js',
    'dist/index.d.mts',
    'dist/index.d.ts',
    'dist/index.js',
    'dist/index.mjs',
    'package.json',
    PREBUILT,
    'scripts/addon/target.mjs',
    'scripts/build-addon.mjs',
  ]);
  const manifest = JSON.parse(succeed('.', 'tar', ['-xzOf', tarball, 'package/package.json']).stdout);
  expect(Object.keys(manifest.scripts).filter((name) => /^((pre|post)?install|prepare)$/.test(name))).toEqual(
    [],
  );
  // Without this, `npm publish` would add an install script to the registry's copy of the manifest.
  expect(manifest.gypfile).toBe(false);
});

test.each(Object.keys(MANAGERS))('%s installs it with no script, no warning and no compiler', (name) => {
  const project = emptyProject();
  const { stdout, stderr } = MANAGERS[name](project, ['add', tarball], NO_COMPILER);
  // Warnings about the machine's own npm settings say nothing of the package.
  expect(stdout + stderr.replace(/^npm warn Unknown \w+ config .*$/gm, '')).not.toMatch(/warn|script|gyp/i);
  if (name.startsWith('npm'))
    expect(readFileSync(join(project, 'package-lock.json'), 'utf8')).not.toContain('hasInstallScript');
  expect(expectWorking(project, 'native')).toContain(PREBUILT);
});

describe('installed with --ignore-scripts', () => {
  const project = projectWithTarball();

  test.each([20, 22, 24])('the one addon serves import, require and the command on Node %i', (major) => {
    expect(succeed(project, nodeFor(major), ['--version']).stdout).toMatch(`v${major}.`);
    expectWorking(project, 'native', nodeFor(major));
  });

  test.each([20, 22, 24])('import and require give the very same exports on Node %i', (major) => {
    writeFileSync(
      join(project, 'both.mjs'),
      `import { createRequire } from 'node:module';
       import * as imported from 'packlens';
       const required = createRequire(import.meta.url)('packlens');
       const names = Object.keys(required);
       console.log(JSON.stringify({ names, different: names.filter((name) => imported[name] !== required[name] || imported.default[name] !== required[name]) }));`,
    );
    const { names, different } = JSON.parse(succeed(project, nodeFor(major), ['both.mjs']).stdout);
    expect(names).toEqual(expect.arrayContaining(['openRepository', 'createDelta', 'PacklensError']));
    expect(different).toEqual([]);
  });
});
