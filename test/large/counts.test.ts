// Deep chains, and very many packs and loose objects. Times are printed, not judged: the benchmark does that.
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openPack } from '../../src/store/open-pack';
import { expectSameAsGit, packlens, shell } from '../support/cli';
import { git, initRepository, scratchDir, tryGit } from '../support/git';
import {
  expectEachOnce,
  expectObject,
  objectsByGit,
  objectsOf,
  openForTest,
  packFiles,
  WAYS_TO_READ,
} from '../support/history';
import { resultOf } from '../support/node';
import { delta, objectId, writeLoose, writePack } from '../support/pack-writer';
import { randomBytes, shuffled } from '../support/random';

function milliseconds(action) {
  const start = performance.now();
  action();
  return Math.round(performance.now() - start);
}

function compareTimes(label, dir, args, input = undefined) {
  const [ours, theirs] = [packlens, tryGit].map((program) =>
    milliseconds(() => program(dir, args, { input })),
  );
  console.log(`${label}: packlens ${ours} ms, git ${theirs} ms`);
}

describe('a chain 8,191 deep', () => {
  const dir = initRepository();
  const lines = Array.from({ length: 300 }, (_, i) => randomBytes(12, i).toString('hex'));
  const blobs = Array.from({ length: 8192 }, (_, i) => {
    lines[(i * 7) % lines.length] = `version ${i}`.padEnd(24);
    return `blob\ndata ${lines.join('\n').length}\n${lines.join('\n')}\n`;
  });
  git(dir, ['fast-import', '--quiet', '--depth=8191'], { input: blobs.join('') });
  const expected = objectsByGit(dir);
  const deepest = /^(\w+) blob .* 8191 \w+$/m.exec(git(dir, ['verify-pack', '-v', packFiles(dir)[0]]))[1];

  test.each(Object.entries(WAYS_TO_READ))('is read by %s', async (_, read) => {
    expectObject(await read(openForTest(objectsOf(dir), { verify: 'crc' }), deepest), expected.get(deepest));
  });

  test('is read with no cache, in id order, and with no index', () => {
    expectObject(openForTest(objectsOf(dir), { cacheBytes: 0 }).read(deepest), expected.get(deepest));
    expectEachOnce(openPack(packFiles(dir)[0]).scan(), expected);
    expectSameAsGit(dir, ['cat-file', '--batch-all-objects', '--batch']);
    compareTimes('depth 8,191 in id order', dir, ['cat-file', '--batch-all-objects', '--batch']);
  });
});

describe('10,000 packs', () => {
  function repositoryOf(count) {
    const dir = initRepository();
    const blobs = (pack) => [0, 1, 2].map((i) => ({ type: 'blob', data: `pack ${pack}, blob ${i}\n` }));
    const ids = Array.from({ length: count }, (_, pack) =>
      writePack(objectsOf(dir), blobs(pack)).rows.map(({ id }) => id),
    );
    return { dir, ids: shuffled(ids.flat(), 1) };
  }
  const { dir, ids } = repositoryOf(10_000);

  test('are read under ulimit -n 256', () => {
    const program = `
      const ids = fs.readFileSync(input.list, 'latin1').trim().split('\\n');
      const start = performance.now();
      const store = openObjectStore(input.dir);
      const isAbsent = !store.has('ab'.repeat(20));
      const opening = Math.round(performance.now() - start);
      const idOf = ({ data }) => require('node:crypto').createHash('sha1').update('blob ' + data.length + '\\0').update(data).digest('hex');
      const right = (objects) => objects.filter((object) => idOf(object) === object.id).length;
      return { opening, counts: [isAbsent, right(ids.map((id) => ({ id, ...store.read(id) }))), right([...store.readMany(ids)]), right([...store.scan()])] };`;
    for (const repository of [repositoryOf(1000), { dir, ids }]) {
      const list = `${scratchDir()}/ids`;
      writeFileSync(list, repository.ids.join('\n'));
      const { opening, counts } = resultOf(
        program,
        { dir: objectsOf(repository.dir), list },
        { limits: 'ulimit -n 256', seconds: 600 },
      );
      const { length } = repository.ids;
      console.log(`${length / 3} packs: opening all and checking their indexes takes ${opening} ms`);
      expect(counts).toEqual([true, length, length, length]);
    }
  });

  test("give git's answers through the command", () => {
    const input = `${ids.join('\n')}\n`;
    expectSameAsGit(dir, ['cat-file', '--batch', '--buffer'], { input });
    expect(shell(dir, 'ulimit -n 256; packlens verify').stdout.toString()).toMatch(
      /30,000 objects and 10,000 packs: no damage/,
    );
    compareTimes('10,000 packs, 30,000 ids', dir, ['cat-file', '--batch', '--buffer'], input);
    compareTimes('10,000 packs, one id', dir, ['cat-file', '-p', ids[0]]);
  });
});

test('100,000 loose objects are read as git reads them', () => {
  const dir = initRepository();
  for (let i = 0; i < 100_000; i++)
    writeLoose(objectsOf(dir), 'blob', `loose object ${i}\n`.repeat(1 + (i % 20)));
  const expected = objectsByGit(dir);
  expect(expected.size).toBe(100_000);
  expectEachOnce(openForTest(objectsOf(dir)).scan(), expected);
  for (const mode of ['--batch', '--batch-check']) {
    expectSameAsGit(dir, ['cat-file', '--batch-all-objects', mode]);
    compareTimes(`100,000 loose objects, ${mode}`, dir, ['cat-file', '--batch-all-objects', mode]);
  }
});

test('a tree of 255 deltas of 32 MiB is scanned within the stated bound', () => {
  const [dir, size, count, threads] = [scratchDir(), 32 << 20, 255, 2];
  const data = Buffer.alloc(size, 'text ');
  const rest = [0, 1, 2, 3].map((quarter) => [quarter * (size / 4), size / 4]);
  rest[0] = [8, size / 4 - 8];
  // A complete binary tree is the shape that keeps the most bases alive.
  const entries = Array.from({ length: count }, (_, i) => {
    const label = String(i).padStart(8);
    data.write(label);
    const id = objectId('blob', data);
    return i === 0
      ? { type: 'blob', data: Buffer.from(data), id }
      : { base: (i - 1) >> 1, delta: delta(size, size, label, ...rest), id };
  });
  writePack(dir, entries);
  const program = `
    let [count, peak] = [0, 0];
    for (const { data } of openObjectStore(input.dir, { verify: 'hash' }).scan({ borrow: true, threads: input.threads })) {
      count++;
      peak = Math.max(peak, status('RssAnon') * 1024);
    }
    return [count, peak];`;
  const [scanned, peak] = resultOf(program, { dir, threads }, { seconds: 600 });
  console.log(`a tree of 255 objects of 32 MiB: ${peak >> 20} MiB at most`);
  expect(scanned).toBe(count);
  expect(peak).toBeLessThan(3 * threads * (Math.log2(count) + 3) * size);
});
