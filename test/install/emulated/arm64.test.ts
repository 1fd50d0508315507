// One tarball for two platforms: the addon for arm64 is cross-built here, and runs under qemu-user.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { emulatedNode } from '../../../scripts/addon/arm64.mjs';
import { scratchDir } from '../../support/git';
import { emptyProject, expectWorking, MANAGERS } from '../project';
import { attempt, succeed, unbuiltCopy } from '../shell';
import { expectPassing, linkTestsInto, testFilesIn } from './suite';

const checkout = unbuiltCopy(inject('clone'), scratchDir());
succeed(checkout, 'npm', ['run', 'build:cross']);
const tarball = succeed(checkout, 'npm', ['pack', '--silent']).stdout.trim();
const project = emptyProject();
MANAGERS.npm(project, ['install', '--ignore-scripts', join(checkout, tarball)]);

// The kernel cannot start the real executable, so Node is told that this is it, for the children that tests start.
const node = join(scratchDir(), 'node');
writeFileSync(`${node}.cjs`, `process.execPath = ${JSON.stringify(node)};`);
writeFileSync(
  node,
  `#!/bin/sh\nunset NODE_EXTRA_CA_CERTS\nexec ${emulatedNode().join(' ')} --require ${node}.cjs "$@"\n`,
  { mode: 0o755 },
);

test('the tarball serves both arm64 and x64 natively', () => {
  expect(expectWorking(project, 'native', node)).toContain('prebuilds/linux-arm64/packlens.node');
  expect(expectWorking(project, 'native')).toContain('prebuilds/linux-x64/packlens.node');
});

describe('on arm64', () => {
  linkTestsInto(project);
  const NOT_UNDER_QEMU = [
    // Their cap on memory would bind the emulator itself, which then hangs.
    /under a cap on memory/,
    /an object that memory cannot hold/,
  ];
  const env = { PACKLENS_BACKEND: 'native' };
  const host = { project, path: (path) => path, run: (args) => succeed(project, node, args, env) };
  test.each(testFilesIn('test/backend', 'test/store'))('%s passes', (file) =>
    expectPassing(host, file, NOT_UNDER_QEMU),
  );
});

test('npm pack refuses an addon that has changed since its check, or whose sources have', () => {
  const unchecked = () => {
    const script =
      "import { uncheckedPrebuilds } from './scripts/addon/record.mjs'; console.log(uncheckedPrebuilds().join());";
    return succeed(checkout, process.execPath, ['--input-type=module', '-e', script]).stdout.trim();
  };
  expect(unchecked()).toBe('');
  appendFileSync(join(checkout, 'prebuilds/linux-arm64/packlens.node'), '\0');
  const { status, stderr } = attempt(checkout, 'npm', ['pack']);
  expect(stderr).toContain('has not passed its check with these sources: linux-arm64.');
  expect(status).not.toBe(0);
  appendFileSync(join(checkout, 'native/addon.cc'), '\n');
  expect(unchecked()).toBe('linux-arm64,linux-x64');
});
