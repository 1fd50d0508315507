// Reading while git rewrites the files.
import {
  mkdirSync,
  readFileSync,
  readlinkSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { git, scratchDir } from '../support/git';
import {
  addHistory,
  expectEachOnce,
  expectObject,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  packFiles,
  WAYS_TO_READ,
} from '../support/history';
import { isLinux, isNative } from '../support/node';
import { blobChain, objectId, writeLoose, writePack } from '../support/pack-writer';

test.each(Object.entries(WAYS_TO_READ))(
  '%s finds an object that moved after the store was opened',
  async (_, read) => {
    const [root, child] = blobChain(1);
    const moves = {
      'a new pack': () => (dir) => writePack(dir, [root, child]),
      'a new alternate': () => (dir) => {
        const alternate = scratchDir();
        writePack(alternate, [root, child]);
        mkdirSync(join(dir, 'info'));
        writeFileSync(join(dir, 'info/alternates'), alternate);
      },
      'a pack that vanishes between its index and its data': (dir) => {
        const { path, idxPath } = writePack(dir, [root, child], { name: 'old' });
        return (_, store) => {
          expect(store.approximateCount()).toBe(2);
          writePack(dir, [root, child], { name: 'new' });
          for (const file of [path, idxPath]) rmSync(file);
        };
      },
      'a pack that becomes loose objects': (dir) => {
        const { path, idxPath } = writePack(dir, [root, child]);
        return () => {
          writeLoose(dir, 'blob', child.data);
          for (const file of [path, idxPath]) rmSync(file);
        };
      },
      'a pack that is replaced under its name': (dir) => {
        const { path, idxPath } = writePack(dir, [root, child], { name: 'same' });
        return (_, store) => {
          expect(store.approximateCount()).toBe(2);
          const next = writePack(scratchDir(), [{ type: 'blob', data: child.data }]);
          renameSync(next.path, path);
          renameSync(next.idxPath, idxPath);
        };
      },
    };
    for (const [name, prepare] of Object.entries(moves)) {
      const dir = scratchDir();
      const move = prepare(dir);
      const store = openForTest(dir);
      move(dir, store);
      expectObject(await read(store, child.id), { type: 'blob', data: child.data }, name);
    }
  },
);

test('a scan is complete though its packs are deleted and dropped under it', () => {
  const dir = packedRepository();
  for (const seed of [2, 3]) addHistory(dir, { seed, commits: 10 });
  const expected = objectsByGit(dir);
  const store = openForTest(objectsOf(dir), { threads: 1 });
  const seen = [];
  for (const object of store.scan()) {
    if (seen.push(object) > 1) continue;
    git(dir, ['repack', '-adq']);
    expect([store.has('ab'.repeat(20)), store.stats().packs]).toEqual([false, 1]);
  }
  expectEachOnce(seen, expected);
});

test('a scan fails if an object is pruned before its turn', () => {
  const dir = scratchDir();
  const loose = ['one', 'two'].map((text) => writeLoose(dir, 'blob', text));
  const scan = () => {
    for (const { id } of openForTest(dir).scan()) rmSync(loose.find((other) => other.id !== id).path);
  };
  expect(scan).toThrow(/was removed during the scan/);
});

test('a flood of misses lists no folder and opens no file', async () => {
  const dir = packedRepository({ commits: 5 });
  const store = openForTest(objectsOf(dir));
  const miss = (i) => store.has(objectId('blob', `absent ${i}`));
  const [folder] = store.reader.sources.folders;
  const listings = vi.spyOn(folder, 'listPacks');
  // A folder's time stamp is trusted once it has stood for a tick of its file system.
  await vi.waitFor(() => {
    listings.mockClear();
    miss(0);
    expect(listings).not.toHaveBeenCalled();
  }, 10_000);
  const opens = vi.spyOn(store.settings.backend, 'openFile');
  onTestFinished(() => opens.mockRestore());
  expect(Array.from({ length: 2000 }, (_, i) => miss(i))).not.toContain(true);
  expect([listings.mock.calls.length, opens.mock.calls.length]).toEqual([0, 0]);
});

test.runIf(isLinux).each(['another', 'the same'])(
  'an idle store lets go of a pack that gave way to one of %s name',
  async (name) => {
    const dir = packedRepository({ commits: 5 });
    const [old] = packFiles(dir);
    const target = (fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`);
      } catch {
        return '';
      }
    };
    const isHeld = () =>
      (readFileSync('/proc/self/maps', 'latin1') + readdirSync('/proc/self/fd').map(target)).includes(
        `${old} (deleted)`,
      );
    openForTest(objectsOf(dir)).read(git(dir, ['rev-parse', 'HEAD']));
    if (name === 'another') {
      addHistory(dir, { seed: 2, commits: 2 });
      git(dir, ['repack', '-adq']);
    } else {
      writeFileSync(`${old}.new`, readFileSync(old));
      renameSync(`${old}.new`, old);
    }
    expect(isHeld()).toBe(isNative);
    await vi.waitFor(() => expect(isHeld()).toBe(false), 10_000);
  },
);
