// A user's project, and the job that every way of installing must be able to do in it.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, inject } from 'vitest';
import { commitFiles, git, gitBytes, initRepository, scratchDir } from '../support/git';
import { succeed, userEnv } from './shell';

export const PREBUILT = `prebuilds/${process.platform}-${process.arch}/packlens.node`;
export const NO_COMPILER = { CC: '/nonexistent/cc', CXX: '/nonexistent/c++' };

export const nodeOf = (major) => join(inject('tools'), `node${major}/bin/node`);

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
    succeed(cwd, nodeOf(24), [join(inject('tools'), 'npm12/bin/npm-cli.js'), ...args], {
      ...withNode(nodeOf(24)),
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

export function projectWithTarball() {
  const project = emptyProject();
  MANAGERS.npm(project, ['install', '--ignore-scripts', inject('tarball')]);
  return project;
}

// Packed with deltas, and then one loose commit.
const repository = initRepository();
const lines = Array.from({ length: 400 }, (_, index) => `line ${index}\n`);
for (let version = 0; version < 6; version++) {
  if (version === 5) git(repository, ['gc', '-q']);
  commitFiles(repository, { 'notes.txt': lines.with(version * 50, 'changed\n').join('') });
}

const JOB = `
const repository = openRepository(process.argv[2]);
const { objects } = repository;
const hash = createHash('sha256');
for (const { id, data } of [...objects.scan()].sort((a, b) => (a.id < b.id ? -1 : 1))) {
  const { type, size } = objects.info(id);
  hash.update(id + ' ' + type + ' ' + size + '\\n').update(data).update('\\n');
}
const stream = objects.stream(repository.resolve('HEAD~4:notes.txt'));
stream.toArray().then((chunks) => {
  const file = repository.readFile('HEAD~2', 'notes.txt').toString();
  const streamed = Buffer.concat(chunks).toString();
  console.log(JSON.stringify({ backend: objects.backend, all: hash.digest('hex'), file, streamed }));
  repository.close();
});
`;

/** Writes the job as `job.mjs` and `job.cjs`. */
export function writeJobs(project) {
  const imports = "import { createHash } from 'node:crypto';\nimport { openRepository } from 'packlens';";
  writeFileSync(join(project, 'job.mjs'), imports + JOB);
  writeFileSync(
    join(project, 'job.cjs'),
    imports.replace(/import (.*) from (.*);/g, 'const $1 = require($2);') + JOB,
  );
}

const everyObject = ['cat-file', '--batch-all-objects', '--batch'];

export function expectJob(script, backend, { node = process.execPath, env = {} } = {}) {
  const { stdout, stderr } = succeed(dirname(script), node, [script, repository], env);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    backend,
    all: createHash('sha256').update(gitBytes(repository, everyObject)).digest('hex'),
    file: gitBytes(repository, ['show', 'HEAD~2:notes.txt']).toString(),
    streamed: gitBytes(repository, ['show', 'HEAD~4:notes.txt']).toString(),
  });
}

/** Runs the command and the library, both ways loaded. Returns what `packlens --version` says. */
export function expectWorking(project, backend, node = process.execPath) {
  writeJobs(project);
  for (const job of ['job.mjs', 'job.cjs']) expectJob(join(project, job), backend, { node });

  const packlens = (...args) =>
    succeed(project, join(project, 'node_modules/.bin/packlens'), args, withNode(node));
  expect(packlens('-C', repository, ...everyObject).stdout).toBe(
    gitBytes(repository, everyObject).toString(),
  );
  const version = packlens('--version').stdout;
  expect(version).toContain(backend);
  return version;
}
