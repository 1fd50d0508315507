// A user's project, and what every way of installing must be able to do in it.
import { cpSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, inject } from 'vitest';
import { nodeFor } from '../../scripts/registry-package.mjs';
import { gitBytes, scratchDir } from '../support/git';
import { EVERY_OBJECT, expectAnswers, JOB, sample } from './job';
import { succeed, userEnv } from './shell';

export const PREBUILT = `prebuilds/${process.platform}-${process.arch}/packlens.node`;
export const NO_COMPILER = { CC: '/nonexistent/cc', CXX: '/nonexistent/c++' };

/** An environment in which `node` is the given executable. */
const withNode = (node) => ({ PATH: `${dirname(node)}${delimiter}${userEnv.PATH}` });

function pnpm(script) {
  return (cwd, args, env = {}) =>
    succeed(
      cwd,
      process.execPath,
      [join(inject('tools'), script), ...args, '--store-dir', scratchDir()],
      env,
    );
}

/** Each runs a package manager in a folder, and throws if it fails. */
export const MANAGERS = {
  npm: (cwd, args, env = {}) => succeed(cwd, 'npm', args, env),
  'npm 12': (cwd, args, env = {}) =>
    succeed(cwd, nodeFor(24), [join(inject('tools'), 'npm12/bin/npm-cli.js'), ...args], {
      ...withNode(nodeFor(24)),
      ...env,
    }),
  'pnpm 10': pnpm('pnpm10/bin/pnpm.cjs'),
  'pnpm 12': pnpm('pnpm12/bin/pnpm.mjs'),
};

export function emptyProject() {
  const project = scratchDir();
  writeFileSync(join(project, 'package.json'), '{ "name": "user", "private": true }');
  return project;
}

/** A copy of the project into which npm installed the tarball, with --ignore-scripts. */
export function projectWithTarball() {
  const project = scratchDir();
  cpSync(inject('installed'), project, { recursive: true, verbatimSymlinks: true });
  return project;
}

/** Writes the job as `job.mjs` and `job.cjs`. Each takes a repository's path, and prints its answers. */
export function writeJobs(project) {
  const body = `${JOB}\njob(process.argv[2]).then((answers) => console.log(JSON.stringify(answers)));\n`;
  const names = '{ createDelta, applyDelta, openPack, openRepository, PacklensError }';
  writeFileSync(join(project, 'job.mjs'), `import ${names} from 'packlens';${body}`);
  writeFileSync(join(project, 'job.cjs'), `const ${names} = require('packlens');${body}`);
}

/** `args` go between the runtime and the script. */
export function expectJob(script, backend, { node = process.execPath, args = [], env = {} } = {}) {
  const { stdout, stderr } = succeed(dirname(script), node, [...args, script, sample()], env);
  expect(stderr).toBe('');
  expectAnswers(JSON.parse(stdout), backend);
}

/** `packlens(...args)` runs the command and returns its outputs. Returns what `packlens --version` says. */
export function expectCommand(packlens, backend) {
  const { stdout, stderr } = packlens('-C', sample(), ...EVERY_OBJECT);
  expect(stderr).toBe('');
  expect(stdout).toBe(gitBytes(sample(), EVERY_OBJECT).toString());
  packlens('-C', sample(), 'verify');
  const version = packlens('--version').stdout;
  expect(version).toContain(`backend: ${backend}`);
  return version;
}

/** Runs the command and the library, both ways loaded. Returns what `packlens --version` says. */
export function expectWorking(project, backend, node = process.execPath) {
  writeJobs(project);
  for (const job of ['job.mjs', 'job.cjs']) expectJob(join(project, job), backend, { node });
  const command = join(project, 'node_modules/.bin/packlens');
  return expectCommand((...args) => succeed(project, command, args, withNode(node)), backend);
}
