import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/git-dir/config/parse';
import { parseBool, parseInteger } from '../../../src/git-dir/config/values';
import { gitIsAtLeast, scratchDir, tryGit } from '../../support/git';
import { gitOutcome, outcome } from '../../support/open-context';
import { withBitFlipped } from '../../support/random';

const dir = scratchDir();
const listing = (entries) =>
  entries.map(({ key, value }) => (value === null ? `${key}\0` : `${key}\n${value}\0`)).join('');
const ownListing = (text) => outcome(() => listing(parseConfig(text, { file: 'config' })));

function gitListing(text) {
  writeFileSync(join(dir, 'config'), text, 'latin1');
  return gitOutcome(dir, ['config', '--file', 'config', '--list', '-z'], String);
}

const SAMPLE =
  '# note\n[core]\n\tbare = false ; why\n[remote "Or\\"igin"]\n\turl = "a b" \\\n c\\t\n\tmirror\n[A.b]k=1\n';

test.each([
  '',
  SAMPLE,
  SAMPLE.replaceAll('\n', '\r\n'),
  `\xef\xbb\xbf${SAMPLE}`,
  'loose = 1',
  '[a][b] [c]d',
  '[CoRe "SuB"]\nBaRe-2\t= X',
  '[a.B "C.d"]k=',
  '[ "only"]k',
  '[a "\\x\\\\ ]#"]k=v',
  '[a "caf\xe9"]k=\xff\xa0\x85',
  '[a]k = "  ; # "  x  ""  ',
  '[a]k = "" x',
  '[a]k = a\\n\\b\\"\\\\',
  '[a]k = a \\\n\n',
  '[a]k = a\\',
  '[a]k = a # b \\\nj = c',
  '[a]k = a\0b\nj = \x0b\x0c',
  '\r[a]\rk=v\r',
])('reads %j as git does', (text) => {
  expect(ownListing(text)).toBeTypeOf('string');
  expect(ownListing(text)).toBe(gitListing(text));
});

test.each([
  '[]',
  '[a_b]',
  '\n\n[a b]',
  '[a "b" ]',
  '[a "b\n"]',
  '[a\n]',
  '[a]\n1k',
  '[a]\nk_j = 1',
  '[a]\nk ; comment',
  '[a]\nk = "open\n',
  '[a]\nk = one\\\ntwo\\q\n',
  '[a]\nk = C:\\Users',
  '\xef\xbb[a]',
  '\xff\xfe[\0a\0]\0',
])('names the same bad line of %j as git', (text) => {
  expect(ownListing(text)).toHaveProperty('fatal');
  expect(ownListing(text)).toEqual(gitListing(text));
});

test('keeps tabs inside a value', () => {
  expect(ownListing('[a]k = x\t y\t')).toBe('a.k\nx\t y\0');
});

test('accepts and refuses generated, cut and bit-flipped text as git does', () => {
  const pieces = [
    '[a]',
    '[B "c"]',
    '[',
    ']',
    '"',
    '\\',
    '\n',
    '\n',
    '\r\n',
    ' ',
    'k',
    'k = ',
    '=',
    '#',
    ';',
    '.',
    'n',
    '\xe9',
  ];
  const sample = Buffer.from(SAMPLE, 'latin1');
  const texts = fc.oneof(
    fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => `[s]v=${parts.join('')}`),
    fc.nat(SAMPLE.length).map((length) => SAMPLE.slice(0, length)),
    fc.nat(sample.length * 8 - 1).map((bit) => withBitFlipped(sample, bit).toString('latin1')),
  );
  // Before 2.45, git turned other blanks inside a value into spaces. It may also count a line ahead.
  const comparable = (result) =>
    result.fatal ? 'refused' : gitIsAtLeast(2, 45) ? result : result.replace(/[\t\r]/g, ' ');
  const agrees = (text) => void expect(comparable(ownListing(text))).toBe(comparable(gitListing(text)));
  fc.assert(fc.property(texts, agrees), { seed: 1, numRuns: 200 });
});

test('reads a long value in linear time', () => {
  const [{ value }] = parseConfig(`[a]k=${'x \\\n"y"'.repeat(300_000)}`, { file: 'config' });
  expect(value).toBe('x y'.repeat(300_000));
});

test.each([
  '',
  'YES',
  'Off',
  '0',
  '-1',
  '+7',
  '010',
  '08',
  '0x1F',
  '0x',
  '2k',
  '1M',
  '1g',
  '1kb',
  ' 5',
  '5 ',
  'y',
  '1.5',
])('reads %j as a boolean and as an integer as git does', (value) => {
  const typed = (type) =>
    tryGit(dir, ['-c', `a.b=${value}`, 'config', `--type=${type}`, 'a.b'])
      .stdout.toString()
      .trim();
  expect([parseBool(value), parseInteger(value)].map((result) => String(result ?? ''))).toEqual([
    typed('bool'),
    typed('int'),
  ]);
});
