// Histories with real delta chains, and what git says they hold.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { PacklensError } from '../../src/errors';
import { openObjectsDirectory } from '../../src/store/open';
import { git, gitBytes, initRepository } from './git';
import { writeLoose } from './pack-writer';
import { seededRandom } from './random';
import { sharedFixture } from './shared-fixture';

export const objectsOf = (dir) => join(dir, '.git/objects');

/** The paths of a repository's files in objects/pack that end in `suffix`. */
export function packFiles(dir, suffix = '.pack') {
  const folder = join(objectsOf(dir), 'pack');
  return readdirSync(folder)
    .filter((name) => name.endsWith(suffix))
    .map((name) => join(folder, name));
}

/** Adds a branch of `commits` small edits to a few files, and a tag, as one new pack. */
export function addHistory(dir, { commits = 60, seed = 1, lines = 120 } = {}) {
  const random = seededRandom(seed);
  const line = () => `${random(1e9).toString(36)} = call(${random(1e9)}, "${random(1e9).toString(16)}");`;
  const files = Array.from({ length: 6 }, (_, i) => Array.from({ length: lines * (i + 1) }, line));
  const data = (text) => `data ${text.length}\n${text}\n`;
  let stream = '';
  for (let commit = 0; commit < commits; commit++) {
    stream += `commit refs/heads/b${seed}\ncommitter committer <committer@example.com> ${1700000000 + commit} +0000\n`;
    stream += data(`change ${commit}`) + `M 644 inline empty\n${data('')}`;
    for (const i of commit === 0 ? files.keys() : [random(6), random(6)]) {
      for (let edit = random(3); edit >= 0; edit--)
        files[i].splice(random(files[i].length), random(2), line());
      stream += `M 644 inline d${i % 2}/f${i}\n${data(files[i].join('\n'))}`;
    }
  }
  stream += `tag v${seed}\nfrom refs/heads/b${seed}\ntagger tagger <tagger@example.com> 1700000000 +0000\n${data('tag')}`;
  git(dir, ['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], { input: stream });
  git(dir, ['symbolic-ref', 'HEAD', `refs/heads/b${seed}`]);
}

/** A repository of one well-deltified pack. `config` holds `-c` settings for the repack. */
export function packedRepository({ config = [], init = [], ...history } = {}) {
  return sharedFixture(['packed', config, init, history], () => {
    const dir = initRepository(...init);
    addHistory(dir, history);
    git(dir, [...config.flatMap((setting) => ['-c', setting]), 'repack', '-adfq']);
    return dir;
  });
}

function overlappingPacks() {
  const dir = packedRepository({ config: ['repack.useDeltaBaseOffset=false'] });
  addHistory(dir, { seed: 2, commits: 30 });
  git(dir, ['pack-objects', '-q', '--revs', '--delta-base-offset', '.git/objects/pack/part'], {
    input: 'b1~30\n',
  });
  for (let i = 0; i < 5; i++)
    git(dir, ['hash-object', '-w', '--stdin'], { input: `loose ${i}\n`.repeat(i * 99) });
  writeLoose(objectsOf(dir), 'blob', '');
  return dir;
}

/** Several packs that overlap, ref-deltas, loose objects (some also packed) and an alternate. */
export function untidyRepository() {
  const alternate = packedRepository({ seed: 2, commits: 20 });
  git(alternate, ['hash-object', '-w', '--stdin'], { input: 'only in the alternate' });
  const dir = sharedFixture('untidy', overlappingPacks);
  writeFileSync(join(objectsOf(dir), 'info/alternates'), `${objectsOf(alternate)}\n`);
  return dir;
}

/** Every object as git reads it: a Map from id to `{ type, size, data }`, in id order. */
export function objectsByGit(dir) {
  const output = gitBytes(dir, ['cat-file', '--batch-all-objects', '--batch']);
  const objects = new Map();
  for (let at = 0; at < output.length;) {
    const start = output.indexOf('\n', at) + 1;
    const [id, type, size] = output.toString('latin1', at, start - 1).split(' ');
    objects.set(id, { type, size: Number(size), data: output.subarray(start, start + Number(size)) });
    at = start + Number(size) + 1;
  }
  return objects;
}

/** A store that is closed when the test ends. */
export function openForTest(objectsDir, options = {}) {
  const store = openObjectsDirectory(objectsDir, options);
  onTestFinished(() => store.close());
  return store;
}

/** Far quicker than `toEqual` on Buffers, and as strict. */
export function expectObject(actual, expected, label = '') {
  const same =
    actual.type === expected.type &&
    actual.size === expected.data.length &&
    expected.data.equals(actual.data);
  if (same) return;
  const text = ({ type, size, data }) => ({
    type,
    size: size ?? data.length,
    data: data?.toString('latin1'),
  });
  expect(text(actual), label).toEqual(text(expected));
}

/** Expects `objects` to be exactly those of the Map `expected`, each once. */
export function expectEachOnce(objects, expected) {
  const ids = [];
  for (const object of objects) {
    ids.push(object.id);
    expectObject(
      object,
      expected.get(object.id) ?? { type: 'no such object', data: Buffer.alloc(0) },
      object.id,
    );
  }
  expect(ids.sort()).toEqual([...expected.keys()].sort());
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** The PacklensError that `action` throws or rejects with. Anything else fails the test. */
export async function failureOf(action) {
  const outcome = await (async () => action())().then(
    () => 'no error',
    (error) => error,
  );
  if (outcome instanceof Error && !(outcome instanceof PacklensError)) throw outcome;
  expect(outcome).toBeInstanceOf(PacklensError);
  return outcome;
}

const only = (objects, id) => objects.find((object) => object.id === id);

/** Every way to get one object's bytes. Each gives `{ type, size, data }`. */
export const WAYS_TO_READ = {
  read: (store, id) => store.read(id),
  readAsync: (store, id) => store.readAsync(id),
  acquire: (store, id) => store.acquire(id),
  stream: async (store, id) => {
    const data = Buffer.concat(await collect(store.stream(id)));
    return { type: store.info(id).type, size: data.length, data };
  },
  // A list long enough for the bulk path, of which one result is enough.
  readMany: (store, id) => {
    for (const object of store.readMany(Array(2048).fill(id))) return object;
  },
  'readMany, async': async (store, id) => (await collect(store.readMany([id])))[0],
  'readMany, async and long': async (store, id) => {
    for await (const object of store.readMany(Array(2048).fill(id))) return object;
  },
  scan: (store, id) => only([...store.scan()], id),
  'scan, async': async (store, id) => only(await collect(store.scan()), id),
};

export const idsOf = (items) => [...items].map(({ id }) => id);
