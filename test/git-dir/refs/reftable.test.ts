import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Block } from '../../../src/git-dir/refs/reftable/block';
import { Table } from '../../../src/git-dir/refs/reftable/table';
import { failure, open, outcome } from '../../support/open-context';
import { withBitFlipped } from '../../support/random';
import { reftableFixture } from './reftable-fixture';

describe.each([
  ['sha1', 'main', ''],
  ['sha1', 'side', 'worktrees/side'],
  ['sha256', 'main', ''],
  ['sha256', 'side', 'worktrees/side'],
])('with %s ids, in the %s worktree', (algorithm, worktree, path) => {
  const { dir, answers } = reftableFixture(algorithm);
  const expected = answers[worktree];
  const openRefs = () => open(join(dir, path)).refs;

  test.each(['refs/', 'refs/heads/topic/', 'refs/tags/11', 'refs/bisect/', 'refs/a', 'refs/z'])(
    'lists %s',
    (prefix) => {
      const listed = openRefs()
        .list(prefix)
        .map(({ name, id, target, peeled }) => `${name} ${id} ${target ?? peeled ?? ''}`);
      expect(listed).toEqual(expected.refs.filter((line) => line.startsWith(prefix)));
    },
  );

  test('resolves every name', () => {
    const refs = openRefs();
    const ids = { ...Object.fromEntries(expected.refs.map((line) => line.split(' '))), ...expected.ids };
    expect(
      Object.fromEntries(Object.keys(ids).map((name) => [name, refs.resolve(name)?.id ?? null])),
    ).toEqual(ids);
  });

  test('reads reflogs, less their deleted entries', () => {
    const refs = openRefs();
    for (const [name, lines] of Object.entries(expected.reflogs)) {
      const entries = [...refs.reflog(name)];
      expect(entries.map((e) => `${e.newId} ${e.identity} ${e.time} -0${-e.zone} ${e.message}`)).toEqual(
        lines,
      );
      expect(refs.hasReflog(name)).toBe(true);
    }
    expect(
      ['refs/heads/topic/3', 'refs/heads/topic', 'refs/tags/v1'].filter((name) => refs.hasReflog(name)),
    ).toEqual([]);
  });
});

test('a table is searched through its index, page by page', () => {
  const { dir, tables, answers } = reftableFixture('wide');
  const { refs } = open(dir);
  expect(refs.list().filter(({ name }) => refs.resolve(name).id === answers.id)).toHaveLength(answers.count);

  const content = readFileSync(tables[0]);
  let asked = 0;
  const subarray = (start, end) => ((asked += end - start), content.subarray(start, end));
  expect(new Table({ length: content.length, subarray }, 'table', 20).refs('refs/tags/999', 1)).toHaveLength(
    1,
  );
  expect(asked).toBeLessThan(2 * 4096);
});

describe('damage', () => {
  const sample = readFileSync(reftableFixture('sha1').tables[0]);
  const FOOTER_BYTES = 68;
  const openTable = (bytes) => new Table(bytes, 'table', 20);

  test.each([
    ['a table is gone', ({ tables }) => rmSync(tables[0]), /does not exist/],
    ['a table is empty', ({ tables }) => writeFileSync(tables[1], ''), /no signature/],
    [
      'the list is cut short',
      ({ list }) => writeFileSync(list, readFileSync(list).subarray(0, -5)),
      /cut short/,
    ],
    ['the list points outside', ({ list }) => writeFileSync(list, '../config\n'), /not the name of a table/],
    [
      'a table has other ids',
      ({ tables }) => copyFileSync(reftableFixture('sha256').tables[0], tables[0]),
      /hash algorithm/,
    ],
  ])('is an error, and not a missing ref, when %s', (_, damage, reason) => {
    const fixture = reftableFixture('sha1');
    damage(fixture);
    const error = failure(() => open(fixture.dir).refs.resolve('refs/heads/main'));
    expect(error).toMatchObject({
      code: 'CORRUPT',
      message: expect.stringMatching(reason),
      file: expect.stringContaining('reftable'),
    });
  });

  test('is noticed wherever a table is cut', () => {
    const isNoticed = (length) =>
      void expect(failure(() => openTable(sample.subarray(0, length))).code).toBe('CORRUPT');
    for (let length = 0; length < 100; length++) isNoticed(length);
    fc.assert(fc.property(fc.nat(sample.length - 1), isNoticed), { seed: 5, numRuns: 200 });
  });

  test('is noticed in any bit of the header or the footer', () => {
    const bits = (from, to) => Array.from({ length: (to - from) * 8 }, (_, i) => from * 8 + i);
    for (const bit of [...bits(0, 24), ...bits(sample.length - FOOTER_BYTES, sample.length)]) {
      expect(failure(() => openTable(withBitFlipped(sample, bit))).file).toBe('table');
    }
  });

  test('cannot make a small block expand into endless keys', () => {
    // Each record shares all of the last key and adds a byte. From 128 on, a varint takes two bytes.
    const varint = (n) => (n < 128 ? [n] : [0x80 | ((n >> 7) - 1), n & 0x7f]);
    const records = Array.from({ length: 10_000 }, (_, n) => [...varint(n), 1 << 3, 0x61]).flat();
    const block = new Block(Buffer.from([...records, 0, 0, 0, 0, 1]), 0, 'table', 0);
    const readAll = () => {
      while (!block.done) block.next(() => {});
    };
    expect(failure(readAll).message).toMatch(/implausible/);
  });

  // Ref blocks carry no checksum, so a changed name or id cannot be told from a true one.
  test('elsewhere gives an answer or a PacklensError, and never a changed log entry', () => {
    const log = openTable(sample).logs('refs/heads/moved');
    expect(log).toHaveLength(6);
    const property = (bit) => {
      const table = openTable(withBitFlipped(sample, bit));
      for (const prefix of ['', 'refs/heads/topic/2', 'refs/tags/77']) outcome(() => table.refs(prefix));
      const entries = outcome(() => table.logs('refs/heads/moved'));
      if (!entries.fatal) expect(log).toEqual(expect.arrayContaining(entries));
    };
    const bits = fc.noBias(fc.integer({ min: 24 * 8, max: (sample.length - FOOTER_BYTES) * 8 - 1 }));
    fc.assert(fc.property(bits, property), { seed: 6, numRuns: 1000 });
  });
});
