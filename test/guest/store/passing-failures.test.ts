// A failure of the system is an error while it lasts, and is forgotten as soon as it is over.
import { chmodSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { git, scratchDir } from '../../support/git';
import {
  collect,
  failureOf,
  objectsOf,
  openForTest,
  packedRepository,
  WAYS_TO_READ,
} from '../../support/history';
import { isLinux, resultOf } from '../../support/node';
import { blobChain, writeLoose, writePack } from '../../support/pack-writer';

const [blob] = blobChain(0);
const nextMillisecond = () => new Promise((resolve) => setTimeout(resolve, 3));

function withAlternate(path) {
  const dir = scratchDir();
  mkdirSync(join(dir, 'info'));
  writeFileSync(join(dir, 'info/alternates'), `${path}\n`);
  return dir;
}

test.runIf(isLinux).each([
  ['an index', [], 'store.has(input.id)', true],
  ['a multi-pack-index', [], 'store.has(input.id)', true],
  ['an index, for a miss', [], 'store.has("ab".repeat(input.id.length / 2))', false],
  ['a pack', [], 'store.read(input.id).type', 'commit'],
  ['a scan', [], '[...store.scan({ types: ["tag"] })].length', 1],
  ['a list', [], '[...store.readMany(Array(2048).fill(input.id))][0].type', 'commit'],
  [
    'the files that show the hash',
    ['--object-format=sha256'],
    'openObjectStore(input.dir).hashAlgorithm',
    'sha256',
  ],
])(
  'running out of descriptors for %s is an error, and the very next call answers',
  (what, init, call, expected) => {
    const dir = packedRepository({ commits: 3, lines: 2, init });
    if (what === 'a multi-pack-index') git(dir, ['multi-pack-index', 'write']);
    const program = `
    const answers = [];
    for (const isListed of [false, true]) {
      // Each part of the library is loaded before the descriptors run out.
      let store = openObjectStore(input.dir);
      ${call};
      store.close();
      store = openObjectStore(input.dir);
      if (isListed) store.stats();
      const free = useUpDescriptors();
      try { answers.push(${call}); } catch (error) { answers.push(error.code); }
      free();
      answers.push(${call});
      store.close();
    }
    return answers;`;
    const input = { dir: objectsOf(dir), id: git(dir, ['rev-parse', 'HEAD']) };
    expect(resultOf(program, input, { limits: 'ulimit -n 256' })).toEqual(['IO', expected, 'IO', expected]);
  },
);

test('an alternate that is absent at first is used once it is there, and dropped when it goes', async () => {
  const alternate = join(scratchDir(), 'not/yet');
  const store = openForTest(withAlternate(alternate));
  expect(store.has(blob.id)).toBe(false);
  // Long enough for every time stamp to be trusted.
  for (let i = 0; i < 2; i++)
    await new Promise((resolve) => setTimeout(() => resolve(store.has(blob.id)), 70));
  writePack(alternate, [blob]);
  expect([store.has(blob.id), [...store.scan()].length]).toEqual([true, 1]);
  rmSync(alternate, { recursive: true });
  await nextMillisecond();
  expect([store.has(blob.id), [...store.scan()].length]).toEqual([false, 0]);
});

test.runIf(isLinux)('an alternate whose link is pointed elsewhere is followed', async () => {
  const [first, second, link] = [scratchDir(), scratchDir(), join(scratchDir(), 'link')];
  const loose = writeLoose(second, 'blob', 'only in the second');
  writePack(first, [blob]);
  symlinkSync(first, link);
  const store = openForTest(withAlternate(link));
  expect([store.has(blob.id), store.has(loose.id)]).toEqual([true, false]);
  rmSync(link);
  symlinkSync(second, link);
  await nextMillisecond();
  expect([store.has(blob.id), store.has(loose.id)]).toEqual([false, true]);
});

test.runIf(isLinux).each(['..', '.', 'pack'])(
  'an alternate whose folder %s may not be read is IO, and hides no other object',
  (closed) => {
    const alternate = join(scratchDir(), 'parent/objects');
    writePack(alternate, [blob]);
    const dir = withAlternate(alternate);
    const own = writeLoose(dir, 'blob', 'its own');
    for (const path of [dir, dirname(dir), join(alternate, '../..')]) chmodSync(path, 0o755);
    const program = `
    const calls = (store) => [() => store.has(input.id), () => store.read(input.id), () => [...store.readMany([input.id])], () => [...store.scan()]];
    for (const call of calls(openObjectStore(input.dir))) call();
    fs.chmodSync(input.closed, 0);
    const asUser = (id) => process.getuid() === 0 && process.seteuid(id);
    asUser(65534);
    const store = openObjectStore(input.dir);
    const codes = await Promise.all(calls(store).map(codeOf));
    const seen = [];
    await codeOf(() => { for (const { id } of store.scan()) seen.push(id); });
    asUser(0);
    fs.chmodSync(input.closed, 0o755);
    return [codes, seen, store.has(input.id), [...store.scan()].length];`;
    expect(resultOf(program, { dir, id: blob.id, closed: join(alternate, closed) })).toEqual([
      Array(4).fill('IO'),
      [own.id],
      true,
      2,
    ]);
  },
);

test('a store whose folder was moved is an error for every call, until it is moved back', async () => {
  const dir = scratchDir();
  writePack(dir, [blob]);
  const store = openForTest(dir);
  for (let i = 0; i < 3; i++) store.read(blob.id);
  renameSync(dir, `${dir}.moved`);
  await nextMillisecond();
  const calls = [
    ...Object.values(WAYS_TO_READ).map((read) => () => read(store, blob.id)),
    () => store.has(blob.id),
    () => store.idsWithPrefix(blob.id.slice(0, 4)),
    () => store.approximateCount(),
    () => store.packSet(),
    () => [...store.listIds('id')],
  ];
  for (const call of calls)
    expect(await failureOf(call)).toMatchObject({ code: 'NOT_A_REPOSITORY', file: dir });
  renameSync(`${dir}.moved`, dir);
  expect(await collect(store.scan())).toHaveLength(1);
});
