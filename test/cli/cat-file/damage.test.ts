import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { asText, packlens } from '../../support/cli';
import { commitFiles, git, gitBytes, initRepository } from '../../support/git';
import { randomBytes } from '../../support/random';

let dir;
let pack;
let damaged;

beforeAll(() => {
  dir = initRepository();
  commitFiles(dir, { good: 'good\n', bad: randomBytes(100_000, 1) });
  git(dir, ['repack', '-adq']);
  damaged = git(dir, ['rev-parse', 'HEAD:bad']);
  const folder = join(dir, '.git/objects/pack');
  pack = readdirSync(folder).find((name) => name.endsWith('.pack'));
  const bytes = readFileSync(join(folder, pack));
  bytes[50_000] ^= 1;
  chmodSync(join(folder, pack), 0o644);
  writeFileSync(join(folder, pack), bytes);
});

function looseObject(digit, bytes) {
  const repository = initRepository();
  const id = digit.repeat(40);
  mkdirSync(join(repository, '.git/objects', id.slice(0, 2)));
  writeFileSync(join(repository, '.git/objects', id.slice(0, 2), id.slice(2)), bytes);
  return { id, cat: (args, input = '') => asText(packlens(repository, ['cat-file', ...args], { input })) };
}

test.each([1, 100])('a damaged entry ends a batch, after the %i answers before it', (count) => {
  const before = 'HEAD:good\n'.repeat(count);
  expect(asText(packlens(dir, ['cat-file', '--batch'], { input: `${before}${damaged}\nHEAD\n` }))).toEqual({
    status: 128,
    stdout: gitBytes(dir, ['cat-file', '--batch'], { input: before }).toString('latin1'),
    stderr: expect.stringMatching(new RegExp(`^fatal: .*${pack} at offset \\d+: `)),
  });
});

test.each([
  ['-p', 'HEAD:bad'],
  ['--batch-all-objects', '--batch'],
  ['--batch-all-objects', '--batch', '--unordered'],
])('a damaged entry is fatal: %s %s', (...args) => {
  const { status, stdout, stderr } = asText(packlens(dir, ['cat-file', ...args]));
  expect([status, stdout.includes(damaged)]).toEqual([128, false]);
  expect(stderr).toContain(pack);
});

test('a loose object that cannot be read is an error, where git says that it is missing', () => {
  const { id, cat } = looseObject('1', Buffer.alloc(40));
  for (const count of [1, 100]) {
    const result = cat(['--batch-check'], `${id}\n`.repeat(count));
    expect(result).toEqual({ status: 128, stdout: '', stderr: expect.stringContaining(id.slice(2)) });
  }
  expect(cat(['-t', id]).stderr).toMatch(
    /^error: unable to unpack 1{40} header\n.*\nfatal: git cat-file: could not get/,
  );
});

// The words are those of git 2.55.
test('an unknown type exists, and cannot be read', () => {
  const { id, cat } = looseObject('2', deflateSync('other 1\0x'));
  const refusal = { status: 128, stdout: '', stderr: 'fatal: invalid object type\n' };
  expect(cat(['-e', id]).status).toBe(0);
  expect(cat(['-s', id])).toEqual(refusal);
  expect(cat(['--batch'], id)).toEqual(refusal);
});

test('a header without end is told in git’s words', () => {
  const { id, cat } = looseObject('3', deflateSync(`${'x'.repeat(40)} 1\0x`));
  expect(cat(['-p', id]).stderr).toBe(
    `error: header for ${id} too long, exceeds 32 bytes\nfatal: Not a valid object name ${id}\n`,
  );
});

test('a stream that needs a dictionary is told in git’s words', () => {
  const { id, cat } = looseObject('4', deflateSync('blob 1\0x', { dictionary: Buffer.from('blob') }));
  expect(cat(['blob', id]).stderr).toMatch(
    /^error: inflate: needs dictionary\nerror: unable to unpack 4{40} header\n/,
  );
});
