// Node for Windows, under wine. git's answers come from the git of this machine.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { git, gitBytes, initRepository, scratchDir } from '../../support/git';
import { EVERY_OBJECT, expectAnswers, sample } from '../job';
import { projectWithTarball, writeJobs } from '../project';
import { windowsPath } from './bridge-server';
import { NOT_ON_WINDOWS } from './not-on-windows.mjs';
import { expectPassing, linkTestsInto, testFilesIn } from './suite';
import { nodeExe, nodeExeWithBridge } from './wine';

const project = projectWithTarball();
const command = windowsPath(join(project, 'node_modules/packlens/dist/cli.js'));
writeJobs(project);

/** What `body` returns, as an async function that sees `input`. */
async function resultOf(body, input) {
  const script = `const { openRepository } = require('packlens');
    const fs = require('node:fs');
    const input = ${JSON.stringify(input)};
    (async () => {${body}})().then((result) => console.log(JSON.stringify(result)));`;
  writeFileSync(join(project, 'program.cjs'), script);
  return JSON.parse((await nodeExe(project, ['program.cjs'])).stdout);
}

test.each([20, 22])('the library and the command run on the portable backend of Node %i', async (major) => {
  const output = async (...args) => (await nodeExe(project, args, { major })).stdout;
  for (const job of ['job.cjs', 'job.mjs']) {
    expectAnswers(JSON.parse(await output(job, windowsPath(sample()))), 'portable');
  }
  expect(await output(command, '-C', windowsPath(sample()), ...EVERY_OBJECT)).toBe(
    gitBytes(sample(), EVERY_OBJECT).toString(),
  );
  expect(await output(command, '--version')).toContain('backend: portable (there is no addon for Windows');
});

test('backslashes and drive letters in a path mean what they do to git', async () => {
  const top = windowsPath(sample());
  const paths = [
    'sub\\deep',
    '.\\sub\\deep\\',
    'sub\\other\\..\\deep',
    `${top}\\sub\\deep`,
    `z${top.slice(1)}/sub/deep`,
  ];
  const body = `
    const repository = openRepository(input.top + '\\\\sub\\\\deep');
    return {
      workTree: repository.workTree,
      logs: input.paths.map((path) => [...repository.log('HEAD', { paths: [path] })].map(({ id }) => id)),
      file: repository.readFile('HEAD', 'sub\\\\deep\\\\file.txt').toString(),
    };`;
  expect(await resultOf(body, { top, paths })).toEqual({
    workTree: `Z:${sample()}`,
    logs: paths.map(() => git(sample(), ['rev-list', 'HEAD', '--', 'sub/deep']).split('\n')),
    file: gitBytes(sample(), ['show', 'HEAD:sub/deep/file.txt']).toString(),
  });
});

test('an alternate may be named by a drive letter and backslashes', async () => {
  const borrower = initRepository();
  writeFileSync(join(borrower, '.git/objects/info/alternates'), `${windowsPath(sample())}\\.git\\objects\n`);
  const input = { top: windowsPath(borrower), id: git(sample(), ['rev-parse', 'HEAD~3']) };
  expect(await resultOf('return openRepository(input.top).readCommit(input.id).tree;', input)).toBe(
    git(sample(), ['rev-parse', 'HEAD~3^{tree}']),
  );
});

test("the user's config is found through USERPROFILE", async () => {
  const home = join(scratchDir(), 'a user');
  mkdirSync(home);
  writeFileSync(join(home, '.gitconfig'), '[include]\r\npath = ~/more\r\n');
  writeFileSync(join(home, 'more'), '[user]\r\nname = from the profile\r\n');
  const body = `return openRepository(input.top, { env: { USERPROFILE: input.home } }).config.get('user.name');`;
  const env = { HOME: home, GIT_CONFIG_GLOBAL: undefined };
  expect(await resultOf(body, { top: windowsPath(sample()), home: windowsPath(home) })).toBe(
    git(sample(), ['config', 'user.name'], { env }),
  );
});

test('an idle store holds no pack open, so another process can delete them all', async () => {
  const top = scratchDir();
  cpSync(sample(), top, { recursive: true });
  const body = `
    const folder = input.top + '\\\\.git\\\\objects\\\\pack';
    const files = fs.readdirSync(folder).map((name) => folder + '\\\\' + name);
    // libuv's flag for sharing a file with no one, which Windows grants only if no one has it open.
    const EXCLUSIVE = 0x10000000;
    const held = () => files.filter((file) => {
      try { fs.closeSync(fs.openSync(file, EXCLUSIVE)); } catch { return true; }
    }).length;
    const fd = fs.openSync(files[0]);
    const heldByUs = held();
    fs.closeSync(fd);

    const repository = openRepository(input.top);
    repository.readFile('HEAD~3', 'notes.txt');
    [...repository.log()];
    for await (const object of repository.objects.scan());
    await new Promise((resolve) => setTimeout(resolve, 10));
    const heldWhenIdle = held();
    require('node:child_process').execSync('del /f /q *', { cwd: folder });
    const left = fs.readdirSync(folder);
    repository.close();
    return { heldByUs, heldWhenIdle, left };`;
  expect(await resultOf(body, { top: windowsPath(top) })).toEqual({ heldByUs: 1, heldWhenIdle: 0, left: [] });
});

describe("the store's and the command's tests", () => {
  linkTestsInto(project);
  const run = (args) => nodeExeWithBridge(project, args, { PACKLENS_BACKEND: 'portable' });
  // A file of twins compares the addon with TypeScript, and would skip every test.
  const files = testFilesIn('test/store', 'test/cli').filter((file) => !file.endsWith('/twins.test.ts'));
  test.each(files)('%s passes', (file) =>
    expectPassing({ project, path: windowsPath, run }, file, NOT_ON_WINDOWS),
  );
});
