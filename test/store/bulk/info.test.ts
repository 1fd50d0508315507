// Types and sizes of a list of ids, which the addon finds in its own way.
import { chmodSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { typeCode, TypeCode } from '../../../src/object-type';
import { scratchDir } from '../../support/git';
import {
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packFiles,
  untidyRepository,
} from '../../support/history';
import { isLinux, isNative } from '../../support/node';
import { blobChain, writePack } from '../../support/pack-writer';
import { seededRandom } from '../../support/random';

/** `[type, size]` for each id, or undefined where it is left to a single read. */
function infoOf(reader, ids) {
  const found = [];
  for (const { count, types, sizes } of reader.info(Buffer.from(ids.join(''), 'hex'), ids.length)) {
    for (let at = 0; at < count; at++)
      found.push(types[at] === TypeCode.None ? undefined : [types[at], sizes[at]]);
  }
  return found;
}

test("every packed object gets git's type and size, over many batches and lists", () => {
  const dir = untidyRepository();
  const objects = objectsByGit(dir);
  const ids = Array(8)
    .fill([...objects.keys(), 'f'.repeat(40)])
    .flat();
  const indexes = packFiles(dir, '.idx').map((path) => readFileSync(path));
  const isPacked = (id) => indexes.some((index) => index.includes(id, 0, 'hex'));
  const reader = openForTest(objectsOf(dir)).batchReader();
  for (const list of [ids, ids.toReversed()]) {
    const found = infoOf(reader, list);
    const expected = list.map((id, at) =>
      found[at] || isPacked(id) ? [typeCode(objects.get(id).type), objects.get(id).size] : undefined,
    );
    expect(found).toEqual(expected);
  }
});

test('a chain is too long whatever was asked before, of this store or another', async () => {
  const dir = scratchDir();
  const chain = blobChain(9);
  writePack(dir, chain);
  const ids = chain.map(({ id }) => id);
  const store = openForTest(dir, { maxDeltaDepth: 5 });
  expect(infoOf(store.batchReader(), ids).map(Boolean)).toEqual(ids.map((_, depth) => depth <= 5));
  for (const id of ids) openForTest(dir).info(id);
  for (const id of ids.slice(0, 6)) store.info(id);
  for (const id of ids.slice(6)) expect((await failureOf(() => store.info(id))).code).toBe('LIMIT_EXCEEDED');
});

test.runIf(isNative).each([false, true])(
  'the addon and TypeScript agree on damaged packs (ref-deltas: %s)',
  (byRef) => {
    const random = seededRandom(5);
    const chain = blobChain(30, { byRef });
    const ids = chain.map(({ id }) => id);
    let refused = 0;
    for (let round = 0; round < 100; round++) {
      const dir = scratchDir();
      const { path, idxPath } = writePack(dir, chain);
      // Every fourth time among the index's offsets, which its two checksums follow.
      const file = round % 4 === 0 ? idxPath : path;
      const bytes = readFileSync(file);
      const place = () =>
        file === path ? 12 + random(bytes.length - 32) : bytes.length - 41 - random(ids.length * 4);
      for (let left = 1 + random(3); left > 0; left--) bytes[place()] = random(256);
      writeFileSync(file, bytes);
      const [ours, twins] = ['native', 'portable'].map((backend) =>
        infoOf(openForTest(dir, { backend }).batchReader(), ids),
      );
      expect(ours, `round ${round}`).toEqual(twins);
      refused += Number(ours.includes(undefined));
    }
    expect(refused).toBeGreaterThan(20);
  },
);

test.runIf(isNative && isLinux)('a pack that shrinks between lists gives no answer from what is gone', () => {
  const dir = scratchDir();
  const chain = blobChain(500);
  const { path } = writePack(dir, chain);
  const ids = chain.map(({ id }) => id);
  const reader = openForTest(dir).batchReader();
  expect(infoOf(reader, ids)).not.toContain(undefined);
  chmodSync(path, 0o644);
  truncateSync(path, 100);
  expect(infoOf(reader, ids).slice(100)).toEqual(Array(401).fill(undefined));
});
