import { describe, expect, test } from 'vitest';
import { toByteString } from '../../src/byte-string';
import { compileRegex } from '../../src/revision/regex/compile';
import { Matcher } from '../../src/revision/regex/matcher';
import { gitBytes, initRepository, run } from '../support/git';
import { seededRandom } from '../support/random';
import { commitCommand, fastImport } from './sample';

const SEEDS = Number(process.env.PACKLENS_TEST_SEEDS ?? 1);
const TEXTS = ['', 'a', 'ab', 'aab\n', 'b a\nab', 'abab-c_', 'A1 (a)*]{', '\ta\n\nb\n', 'é', 'aÉ€ b😀'].map(
  toByteString,
);
// The GNU escapes, and anchors beside a newline, are those of the C library that git is linked to.
const GNU = run('getconf', ['GNU_LIBC_VERSION']).status === 0;

const dir = initRepository();
fastImport(
  dir,
  TEXTS.map((text, i) => commitCommand(`refs/heads/t${i}`, i + 1, text)),
);
const commits = gitBytes(dir, ['rev-parse', ...TEXTS.map((_, i) => `t${i}`)])
  .toString()
  .split('\n');

function expectMatchesLikeGit(patterns, charset) {
  const input = patterns.flatMap((pattern) => TEXTS.map((_, i) => `${commits[i]}^{/${pattern}}\n`)).join('');
  const env = { LC_ALL: charset === 'utf8' ? 'C.UTF-8' : 'C' };
  const lines = gitBytes(dir, ['cat-file', '--batch-check'], { input: Buffer.from(input, 'latin1'), env })
    .toString('latin1')
    .split('\n');
  const disagreements = patterns.flatMap((pattern, row) => {
    const program = compileRegex(pattern, charset);
    const matcher = program && new Matcher(program, charset);
    return TEXTS.flatMap((text, column) => {
      const git = !lines[row * TEXTS.length + column].endsWith(' missing');
      return git === (matcher?.test(Buffer.from(text, 'latin1')) ?? false) ? [] : { pattern, text, git };
    });
  });
  expect(disagreements.slice(0, 10)).toEqual([]);
}

const matches = (pattern, text) => new Matcher(compileRegex(pattern, 'utf8'), 'utf8').test(Buffer.from(text));

describe.runIf(GNU).each(['bytes', 'utf8'])('as git matches %s', (charset) => {
  test('each construct, and each way to get it wrong', () => {
    const classes = 'alnum alpha blank cntrl digit graph lower print punct space upper xdigit word'.split(
      ' ',
    );
    const patterns = [
      ...String.raw`a|b a| |a () (|a)b a) (a a** a+? *a (*a) a|+ ^* $* a{2} a{2,} a{,1}b a{,} a{} a{2,1} a{x} a{1 {1}
        a{32768} (ab){2} (a*)*b (a|b){3,4}$ ^$ ^.$ ^..$ b$ a.^a a$.a ^ab \<a a\> \bb \Bb \w\W\w \s\S \d \n \( \*
        []] [^]] [a-] [--a] [a-c-e] [b-a] [\] [[.a.]-c] [[.ab.]] [[=a=]] [[=a=]-c] [[:alpha:]-] [[:alpha:]-z] [[:alpha
        [ [^ [a [:alpha:] \1 (a\1) é+$ ^[é]$ ^[^a]$ .😀 b\' a\ `.split(/\s+/),
      '\\`a',
      ...classes.flatMap((name) => [`^[[:${name}:]]+$`, `a[[:${name}:]]`, `[[:${name}:]] b`]),
    ];
    expectMatchesLikeGit(patterns.filter(Boolean).map(toByteString), charset);
  });

  test.each(Array.from({ length: SEEDS }, (_, seed) => seed))('generated patterns, seed %i', (seed) => {
    const random = seededRandom(seed);
    const atoms = [
      ...'aaabb.. ()()||**+?^$-]é',
      '[ab]',
      '[^a]',
      '[',
      '[[:space:]]',
      '{2}',
      '{0,2}',
      '{1,}',
      '\\w',
      '\\W',
      '\\b',
      '\\<',
    ];
    const pattern = () => Array.from({ length: 1 + random(7) }, () => atoms[random(atoms.length)]).join('');
    // `^{` would start another operator of the name.
    const patterns = Array.from({ length: 1500 }, pattern).filter((text) => !text.includes('^{'));
    expectMatchesLikeGit(patterns.map(toByteString), charset);
  });
});

describe('a hostile expression', () => {
  test.each(['(a*)*b', '(a|aa)+b', '(.*){50}b', '(a?){200}b'])('%s takes linear time', (pattern) => {
    const text = 'a'.repeat(1_000_000);
    expect([matches(pattern, text), matches(pattern, `${text}b`)]).toEqual([false, true]);
  });

  test('may nest deeply', () => {
    expect(matches(`${'('.repeat(2000)}a${')'.repeat(2000)}`, 'a')).toBe(true);
  });

  test('stays right when its states outgrow their cache', () => {
    const random = seededRandom(1);
    const text = Array.from({ length: 30_000 }, () => 'ab'[random(2)]).join('');
    expect(['a', 'b'].map((letter) => matches('a.{15}c', `${text}${letter}${'b'.repeat(15)}c`))).toEqual([
      true,
      false,
    ]);
  });

  test.each([
    ['LIMIT_EXCEEDED', /expands to more than/, '((a{99}){99}){99}'],
    ['LIMIT_EXCEEDED', /longer than 4096 bytes/, 'a'.repeat(5000)],
    ['LIMIT_EXCEEDED', /too many steps/, 'a.{9000}c'],
    ['UNSUPPORTED', /back-references/, '(a)\\1'],
  ])('is refused with %s: %s', (code, message, pattern) => {
    const random = seededRandom(2);
    const text = Array.from({ length: 100_000 }, () => 'ab'[random(2)]).join('');
    expect(() => matches(pattern, text)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });
});
