import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { unpack, nodeFor } from '../../../scripts/registry-package.mjs';
import { scratchDir } from '../../support/git';
import { expectAnswers, sample } from '../job';
import { emptyProject, expectCommand, expectJob, projectWithTarball, writeJobs } from '../project';
import { succeed } from '../shell';

const JOBS = ['job.cjs', 'job.mjs'];
const project = projectWithTarball();
writeJobs(project);

function expectRuntime(backend, node, args, env = {}) {
  for (const job of JOBS) expectJob(join(project, job), backend, { node, args, env });
  const command = [...args, join(project, 'node_modules/packlens/dist/cli.js')];
  return expectCommand((...rest) => succeed(project, node, [...command, ...rest], env), backend);
}

describe.runIf(process.platform === 'linux' && process.arch === 'x64').each([
  ['native', 'by default', {}],
  ['portable', 'when asked to', { PACKLENS_BACKEND: 'portable' }],
])('the %s backend runs %s', (backend, _, env) => {
  test('on Bun', () => {
    const bun = join(unpack('@oven/bun-linux-x64@1.5.0'), 'bin/bun');
    expectRuntime(backend, bun, ['--no-install'], { ...env, BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0' });
  });

  test('on Deno', () => {
    const deno = join(unpack('@deno/linux-x64-glibc@2.9.6'), 'deno');
    const allowed = ['read', 'env', 'sys', 'ffi'].map((what) => `--allow-${what}`);
    expectRuntime(backend, deno, ['run', '--cached-only', '--no-prompt', ...allowed], {
      ...env,
      DENO_DIR: scratchDir(),
    });
  });
});

describe.each([
  [20, '--experimental-permission'],
  [22, '--permission'],
  [24, '--permission'],
])('on Node %i with %s, reading only the app and the repository', (major, flag) => {
  const args = [flag, '--no-warnings', `--allow-fs-read=${project}/*`, `--allow-fs-read=${sample()}/*`];

  test('the portable backend runs', () => {
    expect(expectRuntime('portable', nodeFor(major), args)).toContain('cannot be loaded');
  });

  test('the native backend runs with --allow-addons', () => {
    expectRuntime('native', nodeFor(major), [...args, '--allow-addons']);
  });
});

test("the native backend runs under Yarn's Plug'n'Play", () => {
  const project = emptyProject();
  const ofNpm = (key) => succeed(project, 'npm', ['config', 'get', key]).stdout.trim();
  const certificates = ofNpm('cafile');
  const env = {
    YARN_NPM_REGISTRY_SERVER: ofNpm('registry'),
    ...(existsSync(certificates) && { YARN_HTTPS_CA_FILE_PATH: certificates }),
    YARN_GLOBAL_FOLDER: scratchDir(),
    YARN_ENABLE_IMMUTABLE_INSTALLS: '0',
    YARN_ENABLE_HARDENED_MODE: '0',
    YARN_PNP_ENABLE_ESM_LOADER: '1',
  };
  const script = join(inject('tools'), '@yarnpkg/cli-dist/bin/yarn.js');
  const yarn = (...args) => succeed(project, process.execPath, [script, ...args], env);
  writeFileSync(join(project, 'yarn.lock'), '');
  yarn('add', `packlens@file:${inject('tarball')}`);
  expect(['.pnp.cjs', 'node_modules'].filter((name) => existsSync(join(project, name)))).toEqual([
    '.pnp.cjs',
  ]);

  writeJobs(project);
  for (const job of JOBS) expectAnswers(JSON.parse(yarn('node', job, sample()).stdout), 'native');
  expectCommand((...args) => yarn('packlens', ...args), 'native');
});
