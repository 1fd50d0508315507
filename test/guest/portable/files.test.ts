// The portable backend reads packs through a cache of pieces, and through descriptors that it does not keep.
import {
  chmodSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { git, scratchDir } from '../../support/git';
import {
  addHistory,
  collect,
  expectEachOnce,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  packFiles,
  WAYS_TO_READ,
} from '../../support/history';
import { isLinux, isNative, resultOf } from '../../support/node';
import { buildPack, writePack } from '../../support/pack-writer';
import { randomBytes, shuffled } from '../../support/random';

const turn = () => new Promise((resolve) => setImmediate(resolve));

/** Stored blocks, so that packs of different seeds have sound entries at the same offsets. */
const blobs = (count, seed) =>
  Array.from({ length: count }, (_, i) => {
    const data = randomBytes(9000, seed * 1000 + i);
    return { type: 'blob', data, stream: deflateSync(data, { level: 0 }) };
  });

function descriptorsIn(dir) {
  const target = (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return '';
    }
  };
  return readdirSync('/proc/self/fd').filter((fd) => target(fd).startsWith(dir)).length;
}

describe.skipIf(isNative)('the portable backend', () => {
  test.runIf(isLinux)(
    'holds no descriptor after a few reads, nor after many once the event loop turns',
    async () => {
      const dir = scratchDir();
      const { rows } = writePack(dir, blobs(300, 1));
      const store = openForTest(dir);
      // Reads of other tests must not count.
      await new Promise((resolve) => setTimeout(resolve, 60));
      store.read(rows[0].id);
      expect(descriptorsIn(dir)).toBe(0);
      for (const { id } of shuffled(rows, 1)) store.read(id);
      await turn();
      expect(descriptorsIn(dir)).toBe(0);

      const scan = store.scan()[Symbol.iterator]();
      scan.next();
      await turn();
      expect(descriptorsIn(dir)).toBe(1);
      scan.return();
      expect(descriptorsIn(dir)).toBe(0);
    },
  );

  test.each(Object.keys(WAYS_TO_READ))(
    '%s finds an object whose pack was repacked while the store was idle',
    async (way) => {
      const dir = packedRepository({ commits: 2, lines: 2 });
      const data = randomBytes(100_000, 1);
      writeFileSync(join(dir, 'large'), data);
      git(dir, ['add', 'large']);
      git(dir, ['commit', '-qm', 'large']);
      git(dir, ['repack', '-adq']);
      const store = openForTest(objectsOf(dir));
      const id = git(dir, ['rev-parse', 'HEAD:large']);
      store.read(git(dir, ['rev-parse', 'HEAD']));
      addHistory(dir, { seed: 2, commits: 1, lines: 2 });
      git(dir, ['repack', '-adqk']);
      expectObject(await WAYS_TO_READ[way](store, id), { type: 'blob', data });
    },
  );

  test.each([3, 40])('a scan of %i packs that were idle survives their repacking', async (packs) => {
    const dir = packedRepository({ commits: 1, lines: 2 });
    const ids = Array.from(
      { length: packs },
      (_, seed) => writePack(objectsOf(dir), blobs(6, seed)).rows[0].id,
    );
    const expected = objectsByGit(dir);
    const store = openForTest(objectsOf(dir), { threads: 1 });
    for (const id of ids) store.info(id);
    await turn();
    const seen = [];
    for (const object of store.scan()) {
      if (seen.push(object) === 1) git(dir, ['repack', '-adqk']);
    }
    expect(packFiles(dir)).toHaveLength(1);
    expectEachOnce(seen, expected);
  });

  const other = () => buildPack(blobs(200, 2)).bytes;
  const CHANGES = {
    overwritten: (path) => writeFileSync(path, other(), { flag: 'r+' }),
    replaced: (path) => (writeFileSync(`${path}.new`, other()), renameSync(`${path}.new`, path)),
    'deleted and written anew': (path) => (rmSync(path), writeFileSync(path, other())),
    truncated: (path) => truncateSync(path, 500_000),
  };

  test.runIf(isLinux).each(
    Object.keys(CHANGES).flatMap((change) => [
      [change, 1],
      [change, 100],
    ]),
  )('a pack that is %s after %i reads gives its old bytes or an error', async (change, reads) => {
    const dir = scratchDir();
    const entries = blobs(200, 1);
    const { rows, path } = writePack(dir, entries);
    const store = openForTest(dir, { cacheBytes: 0 });
    chmodSync(path, 0o644);
    for (let i = 0; i < reads; i++) store.read(rows[(i * 37) % 200].id);
    CHANGES[change](path);
    const outcomes = new Set();
    for (const pass of [0, 1]) {
      rows.forEach(({ id }, i) => {
        try {
          outcomes.add(store.read(id).data.equals(entries[i].data) ? 'right' : 'wrong');
        } catch (error) {
          outcomes.add(error.code);
        }
      });
      if (pass === 0) await turn();
    }
    outcomes.delete('right');
    expect([...outcomes]).toEqual(['CORRUPT']);
  });

  test('a later scan sees damage in a pack that an earlier one has cached', async () => {
    const dir = scratchDir();
    const { bytes, path } = writePack(dir, blobs(3, 1));
    const store = openForTest(dir, { cacheBytes: 0 });
    await collect(store.scan());
    await new Promise((resolve) => setTimeout(resolve, 30));
    bytes[12_000] ^= 1;
    writeFileSync(path, bytes);
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect((await failureOf(() => collect(store.scan()))).code).toBe('CORRUPT');
  });

  test.runIf(isLinux)(
    'a pack that cannot be opened again for want of a descriptor is an IO error, once',
    () => {
      const dir = scratchDir();
      const ids = writePack(dir, blobs(20, 1)).rows.map(({ id }) => id);
      const program = `
      const calls = [
        (store, id) => store.read(id).size,
        async (store, id) => (await store.readAsync(id)).size,
        (store, id) => [...store.readMany(Array(600).fill(id))][0].size,
        (store, id) => [...store.scan()][0].size,
        async (store, id) => { let size = 0; for await (const chunk of store.stream(id)) size += chunk.length; return size; },
      ];
      const answers = [];
      for (const call of calls) {
        await call(openObjectStore(input.dir), input.ids[0]);
        // With its header cached, the failure comes in the midst of a list.
        for (const known of [input.ids[0], input.ids[10]]) {
          const store = openObjectStore(input.dir);
          store.info(known);
          await sleep(1);
          const free = useUpDescriptors();
          const error = await (async () => call(store, input.ids[10]))().catch((error) => error);
          free();
          answers.push([error.code, /EMFILE/.test(error.message), await call(store, input.ids[10])].join());
          store.close();
        }
      }
      return answers;`;
      expect(resultOf(program, { dir, ids }, { limits: 'ulimit -n 256' })).toEqual(
        Array(10).fill('IO,true,9000'),
      );
    },
  );
});
