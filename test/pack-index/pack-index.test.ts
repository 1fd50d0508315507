import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withoutPauses } from '../../src/backend/work';
import { selectBackend } from '../../src/backend/select';
import { TableFile } from '../../src/pack-index/table-file';
import { PackIndex } from '../../src/pack-index/pack-index';
import { computePackOrder, packPosOf } from '../../src/pack-index/pack-order';
import { sortIds } from '../../src/pack-index/id-order';
import { Pack } from '../../src/pack/pack';
import { git, scratchDir } from '../support/git';
import {
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  packFiles,
  untidyRepository,
} from '../support/history';
import { buildIdx, byId } from '../support/pack-writer';

const openIndex = (path, idLength = 20) =>
  TableFile.open(selectBackend(), path, idLength, (file) => new PackIndex(file));

function indexOf(rows) {
  const path = join(scratchDir(), 'x.idx');
  writeFileSync(path, buildIdx({ rows, checksum: Buffer.alloc(20, 1) }));
  return openIndex(path);
}

test.each([
  ['version 1', 'sha1', '1'],
  ['version 2', 'sha1', '2'],
  ['version 2 with 64-bit offsets', 'sha1', '2,0x400'],
  ['version 2 with SHA-256', 'sha256', '2'],
  ['version 1 with SHA-256', 'sha256', '1'],
])('an index of %s gives the offsets and CRCs of git show-index', (_, hash, version) => {
  const dir = packedRepository({ commits: 20, init: [`--object-format=${hash}`] });
  const path = join(dir, 'other.idx');
  git(dir, ['index-pack', `--index-version=${version}`, '-o', path, packFiles(dir)[0]]);
  const index = openIndex(path, hash === 'sha1' ? 20 : 32);
  const rows = git(dir, ['show-index'], { input: readFileSync(path) }).split('\n');
  expect(index.count).toBe(rows.length);
  rows.forEach((row, position) => {
    const [offset, id, crc] = row.split(' ');
    expect(index.find(Buffer.from(id, 'hex'), 0)).toBe(Number(offset));
    expect(index.ids.hex(position)).toBe(id);
    if (version !== '1') expect(index.crcAt(position)).toBe(parseInt(crc.slice(1, -1), 16));
  });
});

test('offsets past 2^31 and 2^32 are exact, and sort', () => {
  const offsets = [2 ** 40 + 5, 12, 2 ** 32, 2 ** 31, 2 ** 31 - 1, 2 ** 32 + 1, 2 ** 33 + 12];
  const rows = offsets.map((offset, i) => ({ id: `${i}`.repeat(40), offset, crc: 0 }));
  const index = indexOf(rows);
  expect(rows.map(({ id }) => index.find(Buffer.from(id, 'hex'), 0))).toEqual(offsets);
  const order = withoutPauses(computePackOrder(index));
  expect([...order.offsets]).toEqual(offsets.toSorted((a, b) => a - b));
  expect([...order.positions]).toEqual([1, 4, 3, 2, 5, 6, 0]);
  expect([2 ** 32, 2 ** 32 + 2, 12].map((offset) => packPosOf(order.offsets, offset))).toEqual([3, -1, 0]);
});

// Ids that share long prefixes defeat the guesses of the search.
const skewedId = fc
  .array(fc.constantFrom('00', '01', '7f', 'ff'), { minLength: 6, maxLength: 6 })
  .map((bytes) => bytes.join('').padEnd(40, '0'));

test('the search finds exactly the ids that are there, however they are spread', () => {
  const property = fc.property(
    fc.uniqueArray(skewedId, { maxLength: 200, size: 'max' }),
    fc.array(skewedId),
    (ids, others) => {
      const index = indexOf(ids.map((id, i) => ({ id, offset: 12 + i, crc: 0 })));
      for (const id of [...ids, ...others]) {
        expect(index.find(Buffer.from(id, 'hex'), 0)).toBe(ids.includes(id) ? 12 + ids.indexOf(id) : -1);
      }
      index.file.close();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('sortIds is a stable sort', () => {
  const property = fc.property(fc.array(skewedId, { maxLength: 300, size: 'max' }), (ids) => {
    const expected = byId(ids.map((id, i) => ({ id, i }))).map(({ i }) => i);
    expect([...sortIds(Buffer.from(ids.join(''), 'hex'), 20)]).toEqual(expected);
  });
  fc.assert(property, { seed: 2, numRuns: 40 });
});

test('the pack order is that of git verify-pack, from a .rev file, a wrong one or none', () => {
  const dir = packedRepository({ config: ['pack.writeReverseIndex=true'] });
  const [path] = packFiles(dir);
  const [rev] = packFiles(dir, '.rev');
  const listed = git(dir, ['verify-pack', '-v', path])
    .split('\n')
    .filter((line) => /^[0-9a-f]{40}/.test(line));
  const expected = listed.map((line) => line.split(/ +/)).map((fields) => [fields[0], Number(fields[4])]);
  const open = () => new Pack(selectBackend(), path.slice(0, -5), 20);
  const entries = (pack, order = pack.order) =>
    [...order.positions].map((at, i) => [pack.index.ids.hex(at), order.offsets[i]]);
  expect(entries(open(), withoutPauses(open().readReverseIndex()))).toEqual(expected);

  const swapped = readFileSync(rev);
  swapped.subarray(12, 20).swap64().swap32();
  rmSync(rev);
  expect(entries(open())).toEqual(expected);
  writeFileSync(rev, swapped);
  expect(() => withoutPauses(open().readReverseIndex())).toThrow(/pack order/);
  expect(entries(open())).toEqual(expected);
});

test('a prefix gives the ids of git rev-parse --disambiguate, over packs, loose objects and alternates', () => {
  const dir = untidyRepository();
  const store = openForTest(objectsOf(dir));
  const ids = [...objectsByGit(dir).keys()];
  for (const id of ids) {
    for (const prefix of [id.slice(0, 2), id.slice(0, 3), id]) {
      expect(store.idsWithPrefix(prefix.toUpperCase())).toEqual(
        ids.filter((other) => other.startsWith(prefix)),
      );
    }
  }
  const prefix = ids[7].slice(0, 4);
  expect(store.idsWithPrefix(prefix).join('\n')).toBe(git(dir, ['rev-parse', `--disambiguate=${prefix}`]));
  expect(store.idsWithPrefix('0123456789')).toEqual([]);
});
