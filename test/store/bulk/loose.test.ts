import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { git, initRepository, scratchDir } from '../../support/git';
import {
  collect,
  expectEachOnce,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
} from '../../support/history';
import { isLinux } from '../../support/node';
import { writeLoose } from '../../support/pack-writer';
import { randomBytes, shuffled } from '../../support/random';

const dir = initRepository();
const alternate = scratchDir();
writeFileSync(join(objectsOf(dir), 'info/alternates'), `${alternate}\n`);
// Among them an empty one, and files that fill a round's block or exceed it.
const sizes = [0, 900_000, 900_001, 900_002, 2_200_000, ...Array.from({ length: 300 }, (_, i) => 1 + i * 7)];
sizes.forEach((size, i) =>
  writeLoose(i % 5 === 4 ? alternate : objectsOf(dir), 'blob', randomBytes(size, i)),
);
git(dir, ['commit', '-q', '--allow-empty', '-m', 'a commit and its tree']);
const expected = objectsByGit(dir);

test.each([{}, { verify: 'crc' }, { cacheBytes: 0, threads: 1 }])(
  'loose objects come in bulk as git gives them, with %o',
  async (options) => {
    const store = openForTest(objectsOf(dir), options);
    const ids = shuffled(
      [
        ...expected.keys(),
        ...Array(6)
          .fill([...expected].filter(([, { size }]) => size < 9000).map(([id]) => id))
          .flat(),
        'ab'.repeat(20),
      ],
      1,
    );
    for (const objects of [[...store.readMany(ids)], await collect(store.readMany(ids))]) {
      expect(objects.map(({ id }) => id)).toEqual(ids);
      expect(objects.filter(({ type }) => type === 'missing')).toHaveLength(1);
      for (const object of objects) if (object.data) expectObject(object, expected.get(object.id));
    }
    expectEachOnce(store.scan({ borrow: true }), expected);
    expectEachOnce(
      store.scan({ types: ['blob'] }),
      new Map([...expected].filter(([, { type }]) => type === 'blob')),
    );
    const [{ types, count }] = store.batchReader().read(Buffer.from(ids.join(''), 'hex'), 1);
    expect([count, types[0]]).toEqual([1, 3]);
  },
);

test.each([
  ['garbage after its stream', (path) => appendFileSync(path, 'x')],
  ['a stream that is cut short', (path) => truncateSync(path, readFileSync(path).length - 3)],
  ['an empty file', (path) => truncateSync(path, 0)],
  ['a wrong size', (path) => writeFileSync(path, deflateSync('blob 99\0the content'))],
  ['a wrong type', (path) => writeFileSync(path, deflateSync('blub 11\0the content'))],
  ['other content', (path) => writeFileSync(path, deflateSync('blob 11\0THE CONTENT'))],
  ['a folder in its place', (path) => (rmSync(path), mkdirSync(path))],
  ...(isLinux ? [['a FIFO in its place', (path) => (rmSync(path), execFileSync('mkfifo', [path]))]] : []),
])('a loose object with %s fails in a list as it does alone', async (_, damage) => {
  const objectsDir = scratchDir();
  const [sound, bad] = ['sound', 'the content'].map((text) => writeLoose(objectsDir, 'blob', text));
  damage(bad.path);
  const store = openForTest(objectsDir, { verify: 'crc' });
  const { code, message } = await failureOf(() => store.read(bad.id));
  let seen = 0;
  const list = () => {
    for (const { data } of store.readMany([...Array(2048).fill(sound.id), bad.id]))
      seen += Number(data.toString() === 'sound');
  };
  expect([await failureOf(list), seen]).toMatchObject([{ code, message }, 2048]);
});
