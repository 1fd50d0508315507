import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { selectBackend } from '../../src/backend/select';
import { TableFile } from '../../src/pack-index/table-file';
import { MultiPackIndex } from '../../src/pack-index/multi-pack-index';
import { explainObject } from '../../src/store/inspect/explain';
import { git, initRepository, scratchDir } from '../support/git';
import {
  addHistory,
  expectEachOnce,
  expectObject,
  objectsByGit,
  objectsOf,
  openForTest,
} from '../support/history';
import { buildMidx } from '../support/midx-writer';
import { blobChain, objectId, writePack } from '../support/pack-writer';

const FIXTURES = join(__dirname, '../fixtures/multi-pack-index');

/** Reads a fixture as git did, and counts the objects that a multi-pack-index found. */
function readFixture(name, objectsDir = join(FIXTURES, name)) {
  const store = openForTest(objectsDir);
  const lines = readFileSync(join(FIXTURES, name, 'objects.txt'), 'latin1')
    .trim()
    .split('\n');
  const ids = lines.map((line) => line.split(' ')[0]);
  const read = ids.map((id) => store.read(id));
  expect(
    read.map(({ type, size, data }) => `${objectId(type, data, store.hashAlgorithm)} ${type} ${size}`),
  ).toEqual(lines);
  expect([...store.scan()].map(({ id }) => id).sort()).toEqual(ids);
  return ids.filter((id) => explainObject(store.reader, id).foundIn.kind === 'multi-pack-index').length;
}

test.each(['sha1', 'sha256'])(
  'a %s multi-pack-index answers for its packs, and an .idx for a later one',
  (hash) => {
    const dir = initRepository(`--object-format=${hash}`);
    for (const seed of [1, 2, 3]) addHistory(dir, { seed, commits: 8, lines: 10 });
    git(dir, ['multi-pack-index', 'write']);
    const covered = objectsByGit(dir);
    addHistory(dir, { seed: 4, commits: 8, lines: 10 });
    const store = openForTest(objectsOf(dir));
    const expected = objectsByGit(dir);
    for (const [id, object] of expected) {
      expectObject(store.read(id), object);
      expect(explainObject(store.reader, id).foundIn.kind).toBe(covered.has(id) ? 'multi-pack-index' : 'idx');
    }
    expectEachOnce(store.scan(), expected);
  },
);

test.each([
  ['version-2', 9],
  ['chain', 18],
  ['chain-sha256', 18],
])('the %s of a current git is used', (name, covered) => {
  expect(readFixture(name)).toBe(covered);
});

test('a chain that has lost a layer still uses the others', () => {
  const dir = scratchDir();
  cpSync(join(FIXTURES, 'chain'), dir, { recursive: true });
  const layers = join(dir, 'pack/multi-pack-index.d');
  rmSync(
    join(
      layers,
      readdirSync(layers).find((name) => name.endsWith('.midx')),
    ),
  );
  expect(readFixture('chain', dir)).toBe(12);
});

test('unsorted names, unknown chunks and 64-bit offsets are read', () => {
  const dir = scratchDir();
  const chains = { z: blobChain(3), a: blobChain(3, { first: 'another file\n' }) };
  const packs = Object.entries(chains).map(([name, entries]) => ({
    name,
    ...writePack(dir, entries, { name }),
  }));
  const options = {
    version: 2,
    large: (offset) => offset > 12,
    extraChunks: [['XTRA', Buffer.alloc(8, 0xff)]],
  };
  writeFileSync(join(dir, 'pack/multi-pack-index'), buildMidx(packs, options));
  const store = openForTest(dir);
  for (const { id, data } of Object.values(chains).flat()) {
    expect(store.read(id).data).toEqual(data);
    expect(explainObject(store.reader, id).foundIn.kind).toBe('multi-pack-index');
  }
});

test("an offset's top bit is a flag only where there is a LOFF chunk", () => {
  const offsetsWith = (offsets, large) => {
    const path = join(scratchDir(), 'midx');
    const rows = offsets.map((offset, i) => ({ id: `${i}`.repeat(40), offset }));
    writeFileSync(path, buildMidx([{ name: 'p', rows }], { large }));
    const index = TableFile.open(selectBackend(), path, 20, (file) => new MultiPackIndex(file));
    return offsets.map((_, position) => index.offsetAt(position));
  };
  const narrow = [12, 2 ** 31, 2 ** 32 - 1];
  expect(offsetsWith(narrow, undefined)).toEqual(narrow);
  expect(offsetsWith([...narrow, 2 ** 35], (offset) => offset >= 2 ** 31)).toEqual([...narrow, 2 ** 35]);
});
