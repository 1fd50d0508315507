import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { openContext } from '../../src/git-dir/context';
import { readMailmap } from '../../src/history/mailmap';
import { commitFiles, git, gitBytes, initRepository, scratchDir, tryGit } from '../support/git';
import { openForTest } from '../support/odd-objects';
import { seededRandom } from '../support/random';

const NAMES = [
  'author',
  'AUTHOR',
  'two words',
  '',
  ' padded\t',
  'caf\xc3\xa9',
  'CAF\xc3\x89',
  '\xe9',
  '\xc9',
];
const EMAILS = ['a@example.com', 'A@Example.COM', 'b@example.com', 'a@example', '', 'a<b'];
const PEOPLE = NAMES.flatMap((name) => EMAILS.map((email) => `${name} <${email}>`));

let dir;
let commits;

beforeAll(() => {
  dir = initRepository();
  const tree = git(dir, ['mktree'], { input: '' });
  const paths = [...PEOPLE, 'no address', 'author <unclosed', 'author<a@example.com>>'].map((person, n) => {
    const path = join(dir, `commit${n}`);
    writeFileSync(path, `tree ${tree}\nauthor ${person} 1 +0000\nencoding x\n\nauthor ${person}\n`, 'latin1');
    return path;
  });
  commits = git(dir, ['hash-object', '-t', 'commit', '-w', '--literally', ...paths]).split('\n');
});

function rewritten(repository, ids, config = []) {
  const warnings = [];
  const context = openContext(repository, { config, onWarning: (line) => warnings.push(line) });
  const mailmap = readMailmap(context);
  const texts = ids.map((id) => mailmap.rewrite(context.store.read(id).data).toString('latin1'));
  context.close();
  return { texts, warnings };
}

function expectAsGit(mailmap) {
  writeFileSync(join(dir, '.mailmap'), mailmap, 'latin1');
  const output = gitBytes(dir, ['cat-file', '--use-mailmap', '--batch=='], { input: commits.join('\n') });
  const expected = `\n${output.toString('latin1').slice(0, -1)}`.split('\n=\n').slice(1);
  expect(rewritten(dir, commits).texts, JSON.stringify(mailmap)).toEqual(expected);
  return expected.join();
}

test('generated mailmaps rewrite as in git', () => {
  const random = seededRandom(7);
  const pick = (list) => list[random(list.length)];
  const part = () => `${pick(NAMES)}${pick(['', ' ', '\t'])}<${pick(EMAILS)}>`;
  const line = () =>
    pick(['', '', '', '#', ' #']) + part() + pick(['', ' # note', part(), part(), part() + part()]);
  const results = new Set();
  for (let round = 0; round < 80; round++) {
    results.add(expectAsGit(Array.from({ length: 1 + random(8) }, line).join(pick(['\n', '\r\n', '\n\n']))));
  }
  expect(results.size).toBeGreaterThan(60);
});

test.each([
  ['a byte-order mark', '\xef\xbb\xbfproper <a@example.com>\n'],
  ['carriage returns alone', 'proper <a@example.com>\rauthor <b@example.com>\r'],
  ['a NUL', 'proper <a@example.com>\0 <b@example.com>\nother <a@example>\n'],
  ['a line longer than git reads at once', `# ${'x'.repeat(1030)} <a@example.com>\n`],
])('a mailmap with %s rewrites as in git', (_, mailmap) => {
  expect(expectAsGit(mailmap)).not.toBe(expectAsGit(''));
});

test('a .mailmap that is a symbolic link is not followed, but mailmap.file may be one', () => {
  const linked = initRepository();
  const id = commitFiles(linked, {});
  const target = join(scratchDir(), 'map');
  writeFileSync(target, 'proper <author@example.com>\n');
  symlinkSync(target, join(linked, '.mailmap'));

  const { stdout, stderr } = tryGit(linked, ['cat-file', '--use-mailmap', 'commit', id]);
  expect(rewritten(linked, [id])).toEqual({ texts: [String(stdout)], warnings: [String(stderr).trimEnd()] });
  expect(rewritten(linked, [id], [['mailmap.file', '.mailmap']]).texts[0]).toContain('author proper <');
});

test('log matches an address that is not UTF-8 by its bytes', () => {
  const tree = git(dir, ['mktree'], { input: '' });
  const text = `tree ${tree}\nauthor a <\xe9@example.com> 1 +0000\ncommitter c <\xe8@example.com> 1 +0000\n\n`;
  const id = git(dir, ['hash-object', '-t', 'commit', '-w', '--stdin'], {
    input: Buffer.from(text, 'latin1'),
  });
  writeFileSync(join(dir, '.mailmap'), 'acute <\xe9@example.com>\ngrave <\xe8@example.com>\n', 'latin1');
  const [{ author, committer }] = openForTest(dir).log(id, { mailmap: true });
  expect(git(dir, ['log', '--format=%aN %cN', id])).toBe('acute grave');
  expect([author.name, committer.name]).toEqual(['acute', 'grave']);
});
