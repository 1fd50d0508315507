import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { printable } from '../../src/cli/diagnostics';
import { storeOptions } from '../../src/cli/store-options';
import { asText, expectSameAsGit, packlens, shell } from '../support/cli';
import { commitFiles, git, initRepository, scratchDir, tryGit } from '../support/git';

let dir;
const outside = scratchDir();

beforeAll(() => {
  dir = initRepository();
  commitFiles(dir, { 'sub/file': 'content\n', café: '' });
  // Through the index, since not every file system takes such a name.
  const blob = git(dir, ['hash-object', '-w', '--stdin'], { input: 'not UTF-8\n' });
  git(dir, ['update-index', '--index-info'], { input: Buffer.from(`100644 ${blob}\tlatin\xe9\n`, 'latin1') });
  git(dir, ['commit', '-q', '-m', 'latin']);
});

test('the global options find the repository as in git', () => {
  const gitDir = join(dir, '.git');
  for (const options of [
    ['-C', dirname(dir), '-C', '', '-C', basename(dir)],
    [`--git-dir=${gitDir}`, '--no-pager', '--no-optional-locks', '--literal-pathspecs'],
    ['--git-dir', '.git', '-C', dir],
    ['-C', gitDir, '--bare', '-C', outside],
  ]) {
    expect(expectSameAsGit(outside, [...options, 'cat-file', '-p', 'HEAD:sub/file']).stdout).toBe(
      'content\n',
    );
  }
  const inSubfolder = ['-C', join(dir, 'sub'), '--git-dir', gitDir, '--work-tree=..'];
  expect(expectSameAsGit(outside, [...inSubfolder, 'cat-file', '-s', 'HEAD:./file']).stdout).toBe('8\n');
});

test('--config-env takes a value from the environment', () => {
  const args = ['--config-env=core.quotePath=QUOTE', 'cat-file', '-p', 'HEAD:'];
  expect(expectSameAsGit(dir, args, { env: { QUOTE: 'off' } }).stdout).toContain('latin\xe9');
  expect(expectSameAsGit(dir, args).status).toBe(128);
});

test.each([
  ['-C'],
  ['-c'],
  ['--git-dir'],
  ['--git'],
  ['-Cdir'],
  ['-C', 'absent', 'cat-file'],
  ['cat-file', '-x'],
])('fails as git does outside a repository: %s', (...args) => {
  const firstLine = ({ status, stderr }) => [status, String(stderr).split('\n')[0]];
  const options = { env: { GIT_CEILING_DIRECTORIES: dirname(outside) } };
  expect(firstLine(packlens(outside, args, options))).toEqual(firstLine(tryGit(outside, args, options)));
});

test('a usage error is followed by the help, on stderr', () => {
  const { status, stdout, stderr } = asText(packlens(dir, ['cat-file', '-t']));
  expect([status, stdout]).toEqual([129, '']);
  expect(stderr).toMatch(/^fatal: <object> required with '-t'\n\nusage: packlens cat-file <type> <object>\n/);
});

test('cat-file -h works outside a repository, and lists every flag that git lists', () => {
  const { status, stdout } = asText(packlens(outside, ['cat-file', '-h']));
  expect(status).toBe(0);
  const flagsIn = (help) => help.replaceAll('[no-]', '').match(/(?<=^ {4})-[-\w]+/gm);
  const gits = tryGit(outside, ['cat-file', '-h']);
  // Current versions hide these two.
  const listed = flagsIn(`${gits.stdout}${gits.stderr}`).filter(
    (flag) => !/^(-z|--allow-unknown-type)$/.test(flag),
  );
  expect(flagsIn(stdout)).toEqual(expect.arrayContaining(listed));
});

test('--version names the backend and the reason', () => {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8'));
  const [first, second] = asText(packlens(outside, ['--version'])).stdout.split('\n');
  expect(first).toBe(`packlens version ${version}`);
  expect(second).toMatch(new RegExp(`^backend: ${process.env.PACKLENS_BACKEND} \\(.+\\)$`));
});

test('no command, or an unknown one, is status 1', () => {
  expect(asText(packlens(dir, []))).toMatchObject({ status: 1, stdout: expect.stringContaining('cat-file') });
  expect(packlens(dir, ['--help']).status).toBe(0);
  expect(asText(packlens(dir, ['log\x1b[2J\u009b']))).toMatchObject({
    status: 1,
    stderr: "packlens: 'log?[2J?' is not a packlens command. See 'packlens --help'.\n",
  });
});

test('printable escapes every control character and nothing else', () => {
  expect(printable('a\x1b[0m\n\x7f\u009b é')).toBe('a\\x1b[0m\\x0a\\x7f\\x9b é');
});

test.runIf(process.platform === 'linux')('an argument need not be UTF-8', () => {
  expect(asText(shell(dir, `packlens cat-file -p "$(printf 'HEAD:latin\\351')"`)).stdout).toBe('not UTF-8\n');
});

test('-c packlens.* sets the options of the store, and a config file does not', () => {
  const limited = asText(
    packlens(dir, ['-c', 'packlens.maxObjectSize=7', 'cat-file', '-p', 'HEAD:sub/file']),
  );
  expect(limited).toMatchObject({
    status: 128,
    stdout: '',
    stderr: expect.stringContaining('maxObjectSize'),
  });
  git(dir, ['config', 'packlens.maxObjectSize', '7']);
  expect(asText(packlens(dir, ['cat-file', '-p', 'HEAD:sub/file'])).stdout).toBe('content\n');
});

test('store options take any case and git’s units, and the last one counts', () => {
  const pairs = [
    'PACKLENS.threads=4',
    'packlens.Threads=1',
    'packlens.cachebytes=2m',
    'packlens.verify=crc',
    'a.b=c',
  ];
  expect(storeOptions(pairs.map((pair) => pair.split('=')))).toEqual({
    threads: 1,
    cacheBytes: 2 * 2 ** 20,
    verify: 'crc',
  });
  expect(() => storeOptions([['packlens.threads', '0']])).toThrow("bad value '0' for 'packlens.threads'");
  expect(() => storeOptions([['packlens.verify', null]])).toThrow('one of none, crc, hash');
  expect(() => storeOptions([['packlens.thread', '1']])).toThrow("unknown option 'packlens.thread'");
});
