import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PackedRefs } from '../../../src/git-dir/refs/packed-refs';
import { git } from '../../support/git';
import { randomBytes, shuffled, withBitFlipped } from '../../support/random';
import { failure, gitOutcome, minimalGitDir, open, outcome } from '../../support/open-context';

const SORTED = '# pack-refs with: peeled fully-peeled sorted \n';
const idOf = (n) => randomBytes(20, n).toString('hex');
const recordsFor = (names) =>
  names.map((name, i) => [name, { kind: 'id', id: idOf(i), peeled: i % 3 ? undefined : idOf(-i) }]);
const textOf = (records) =>
  records.map(([name, { id, peeled }]) => `${id} ${name}\n${peeled ? `^${peeled}\n` : ''}`).join('');
const parse = (content) => new PackedRefs(Buffer.from(content, 'latin1'), 'packed-refs', 40);

test('finds every name and every prefix, whether or not the file is sorted', () => {
  const name = fc
    .array(fc.constantFrom('a', 'b', '/', '-', '\xe9', 'long'.repeat(100)), { maxLength: 4 })
    .map((parts) => `refs/${parts.join('')}`);
  const property = (names, other, header) => {
    const records = recordsFor(names.toSorted());
    const refs = parse(header + textOf(header === SORTED ? records : shuffled(records, 1)));
    for (const wanted of [...names, other]) {
      expect(refs.read(wanted)?.id).toBe(new Map(records).get(wanted)?.id);
      expect(refs.list(wanted)).toEqual(records.filter(([key]) => key.startsWith(wanted)));
    }
  };
  const headers = fc.constantFrom(SORTED, '# pack-refs with: peeled \n', '');
  fc.assert(fc.property(fc.uniqueArray(name), name, headers, property), { seed: 4, numRuns: 200 });
});

test('reads only a little of a sorted file to find a name', () => {
  const records = recordsFor(Array.from({ length: 20_000 }, (_, i) => `refs/tags/${100_000 + i}`));
  const content = Buffer.from(SORTED + textOf(records));
  let asked = 0;
  const subarray = (start, end) => ((asked += end - start), content.subarray(start, end));
  expect(
    new PackedRefs({ length: content.length, subarray }, 'packed-refs', 40).read('refs/tags/112345').id,
  ).toBe(idOf(12_345));
  expect(asked).toBeLessThan(content.length / 50);

  const { refs } = open(minimalGitDir({ 'packed-refs': content }));
  expect(records.filter(([name, { id }], i) => i % 7 === 0 && refs.resolve(name)?.id !== id)).toEqual([]);
  expect(refs.list('refs/tags/11')).toHaveLength(10_000);
});

const dir = minimalGitDir();
const blob = git(dir, ['hash-object', '-w', '--stdin'], { input: 'content' });

test.each([
  ['an empty file', ''],
  ['only a header', SORTED],
  ['no header', `${blob} refs/b\n${blob} refs/a\n`],
  ['unknown traits', `# pack-refs with: novel sorted\n${blob.toUpperCase()}\trefs/a\n`],
  ['CRLF', `${SORTED}${blob} refs/a\n`.replaceAll('\n', '\r\n')],
  ['a comment', `# mine\n${blob} refs/a\n`],
  ['no last newline', `${SORTED}${blob} refs/a`],
  ['a bad id', `${SORTED}${'x'.repeat(40)} refs/a\n`],
  ['a short line', `${blob} refs/a\njunk\n`],
  ['a long bad line', `${SORTED}${'x'.repeat(100)}\n`],
  ['a bad peeled line', `${SORTED}${blob} refs/a\n^${blob}0\n`],
])('treats %s as git does', (_, content) => {
  writeFileSync(join(dir, 'packed-refs'), content);
  const listed = outcome(() =>
    open(dir)
      .refs.list()
      .map(({ id, name }) => `${id} ${name}\n`)
      .join(''),
  );
  expect(listed).toEqual(
    gitOutcome(dir, [`--git-dir=${dir}`, 'for-each-ref', '--format=%(objectname) %(refname)'], String),
  );
});

const RECORDS = recordsFor(['a', 'b/c', 'b/d', 'e', 'f', 'g'].map((name) => `refs/${name}`));
const SAMPLE = SORTED + textOf(RECORDS);

test('a file cut inside a line is an error, and one cut between lines keeps its first refs', () => {
  for (let length = 1; length < SAMPLE.length; length++) {
    const cut = SAMPLE.slice(0, length);
    if (!cut.endsWith('\n')) expect(failure(() => parse(cut)).code).toBe('CORRUPT');
    else expect(SORTED + textOf(parse(cut).list('refs/'))).toBe(cut);
  }
});

test('after any one bit flips, a lookup fails, misses, or gives an id that the file holds for that name', () => {
  const sample = Buffer.from(SAMPLE);
  const wrong = [];
  for (let bit = 0; bit < sample.length * 8; bit++) {
    const content = withBitFlipped(sample, bit).toString('latin1');
    outcome(() => parse(content).list('refs/'));
    for (const [name] of RECORDS) {
      const id = outcome(() => parse(content).read(name))?.id;
      if (id && !new RegExp(`^${id}.${name}$`, 'im').test(content)) wrong.push([bit, name]);
    }
  }
  expect(wrong).toEqual([]);
});

test('a name that damage may hide is an error, not absent', () => {
  const damaged = SAMPLE.replace(`${RECORDS[3][1].id} refs/e`, 'junk');
  expect(failure(() => parse(damaged).read('refs/e'))).toMatchObject({
    code: 'CORRUPT',
    offset: damaged.indexOf('junk'),
  });
});

test('a line without end is refused without reading it all', () => {
  const endless = { length: 2 ** 40, subarray: (start, end) => Buffer.alloc(end - start, 'a') };
  expect(failure(() => new PackedRefs(endless, 'packed-refs', 40)).message).toMatch(/^unterminated line/);
});
