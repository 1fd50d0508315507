// A scanner that shares its work must miss nothing.
import { expect, test } from 'vitest';
import { git, scratchDir } from '../../support/git';
import {
  collect,
  expectEachOnce,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  untidyRepository,
  idsOf,
} from '../../support/history';
import { writePack } from '../../support/pack-writer';

test('shards cover each object once, though packs arrive between them', () => {
  const dir = scratchDir();
  const blobs = (...texts) => texts.map((text) => ({ type: 'blob', data: `blob ${text}` }));
  const { rows } = writePack(dir, blobs(...Array(1000).keys()), { name: 'm' });
  const first = idsOf(openForTest(dir).scan({ shard: { index: 0, count: 2 } }));
  const added = ['a', 'b'].map((name) => writePack(dir, blobs(name), { name }).rows[0].id);
  const second = idsOf(openForTest(dir).scan({ shard: { index: 1, count: 2 } }));
  expect([...first, ...second].filter((id) => !added.includes(id)).sort()).toEqual(idsOf(rows).sort());
  expect(Math.min(first.length, second.length)).toBeGreaterThan(400);
});

test('shards cover each object once, though each clone is packed in its own way', async () => {
  const origin = packedRepository();
  const clones = [['gc', '-q', '--aggressive'], ['repack', '-adfq', '--depth=0'], undefined].map(
    (command) => {
      const dir = scratchDir();
      git(dir, ['init', '-q']);
      // Without a command, the objects stay loose.
      git(dir, ['-c', 'fetch.unpackLimit=10000', 'fetch', '-q', origin, '+refs/*:refs/copy/*']);
      if (command) git(dir, command);
      return dir;
    },
  );
  const shards = clones.map((dir, index) =>
    collect(openForTest(objectsOf(dir)).scan({ shard: { index, count: 3 } })),
  );
  expectEachOnce((await Promise.all(shards)).flat(), objectsByGit(origin));
});

test('shards by delta tree cover the store while its packs are the same, and refuse when they differ', async () => {
  const dir = untidyRepository();
  const packs = openForTest(objectsOf(dir)).packSet();
  const shard = (index) => [...openForTest(objectsOf(dir)).scan({ shard: { index, count: 3, packs } })];
  expectEachOnce([0, 1, 2].flatMap(shard), objectsByGit(dir));
  writePack(objectsOf(dir), [{ type: 'blob', data: 'one more' }]);
  expect(await failureOf(() => shard(1))).toMatchObject({
    code: 'NOT_FOUND',
    message: expect.stringContaining('packs differ'),
  });
  expect(() => openForTest(objectsOf(dir)).scan({ shard: { index: 0, count: 2, packs: true } })).toThrow(
    TypeError,
  );
});
