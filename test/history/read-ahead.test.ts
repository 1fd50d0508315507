// The addon reads commits and compares trees for itself. With `verify` it is not used, so that gives its twin's answers.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openRepository } from '../../src/index';
import { git, initRepository } from '../support/git';
import { objectsOf, packFiles } from '../support/history';
import { EMPTY_TREE, bytes, openForTest, treeBytes } from '../support/odd-objects';
import { outcome } from '../support/open-context';
import { writeLoose } from '../support/pack-writer';
import { seededRandom, withBitFlipped } from '../support/random';
import { PATHS, tangledHistory } from '../support/tangled-history';
import { seeds } from './moving-history';

/** All that a walk yields, and then the error that ends it, if one does. */
function drain(repo, options) {
  const entries = [];
  const ending = outcome(() => {
    for (const entry of repo.log('main', options)) entries.push(entry);
  });
  return { options, entries, ending };
}

/** Returns what share of its twin's single reads the addon leaves. A handle's first walk is the soonest to read ahead. */
function expectTwins(dir, queries) {
  const singleReads = [0, 0];
  for (const options of queries) {
    const [quick, careful] = [{}, { verify: 'crc' }].map((settings, i) => {
      using repo = openRepository(dir, settings);
      const answer = drain(repo, options);
      // Only single reads count the depths of their chains.
      singleReads[i] += repo.objects.stats().chainDepths.reduce((a, b) => a + b, 0);
      return answer;
    });
    expect(quick).toStrictEqual(careful);
  }
  return singleReads[0] / singleReads[1];
}

const queriesFor = (paths) => [
  {},
  { summary: true, changes: true, firstParent: true },
  { changes: true },
  ...paths.flatMap((path) => [{ paths: [path] }, { changes: { paths: [path, paths[0]] }, summary: true }]),
  { paths: paths.slice(0, 1), follow: true, changes: true },
  { paths, firstParent: true },
];

test.each([
  ['sha1', []],
  ['sha256', ['-c', 'repack.useDeltaBaseOffset=false']],
])('a tangled history in %s is read ahead, and comes out the same', (hash, config) => {
  const { dir } = tangledHistory({ seed: 3, clock: 'skewed', count: 150, init: [`--object-format=${hash}`] });
  git(dir, [...config, 'repack', '-adfq']);
  expect(expectTwins(dir, queriesFor(PATHS.slice(9, 14)))).toBeLessThan(0.5);
});

describe.each(seeds(1))('odd objects, seed %i', (seed) => {
  const random = seededRandom(seed);
  const pick = (items) => items[random(items.length)];
  const dir = initRepository();
  const written = [];
  const write = (type, data) => written[written.push(writeLoose(objectsOf(dir), type, data).id) - 1];
  const blobs = ['1', '2'].map((text) => write('blob', text));
  const tree = (depth) => {
    const rows = ['a', 'a.b', 'a0', 'b'.repeat(300), 'c', '\xff'].flatMap((name) => {
      if (random(4) === 0) return [];
      if (depth < 2 && random(3) === 0) return [[pick(['40000', '040000']), name, tree(depth + 1)]];
      return [[pick(['100644', '100644', '100664', '100755', '120000', '160000', '0']), name, pick(blobs)]];
    });
    const key = ([mode, name]) => (mode.endsWith('40000') ? `${name}/` : name);
    return write('tree', treeBytes(rows.sort((a, b) => (key(a) < key(b) ? -1 : 1))));
  };
  const trees = [EMPTY_TREE, ...Array.from({ length: 12 }, () => tree(0))];
  const commits = [];
  for (let n = 0; n < 150; n++) {
    const odd = (usual, ...others) => (random(12) === 0 ? pick(others) : usual);
    const parents = [commits.at(-1), odd(undefined, pick(commits)), odd(undefined, pick(commits))].filter(
      Boolean,
    );
    const person = () =>
      `${odd('A B', '', 'A \t', '\xe9', 'A>')} <${odd('a@b', '', 'a>b')}> ${odd(1000 + n, -5, 2 ** 33, '', '0012')}${odd(' +0000', '', ' x')}`;
    const text = [
      `tree ${pick(trees)}`,
      ...parents.map((id) => `parent ${odd(id, id.toUpperCase())}`),
      `author ${person()}`,
      `${odd('committer', 'other')} ${person()}`,
      ...odd([], ['encoding latin1'], ['gpgsig a', ' b', ' '], ['gpgsig a', 'more b']),
      ...odd(['', 'text'], [''], ['', '\xff']),
      ...(n === 70 ? ['', 'x'.repeat(300_000)] : []),
    ].join('\n');
    commits.push(write('commit', bytes(text)));
  }
  writeFileSync(`${dir}/.git/refs/heads/main`, `${commits.at(-1)}\n`);

  test('come out the same from several packs and loose files', () => {
    for (const part of [0, 1]) {
      const input = written.filter((id) => parseInt(id[0], 16) % 2 === part && id[1] !== '0').join('\n');
      git(dir, ['pack-objects', '-q', '.git/objects/pack/pack'], { input: `${input}\n` });
    }
    git(dir, ['prune-packed']);
    expect(expectTwins(dir, queriesFor(['a', 'a/', 'c/a0', Buffer.of(0xff)]))).toBeLessThan(0.9);
  });
});

test('a diff that outgrows the room for answers is whole', () => {
  const dir = initRepository();
  const commit = (_, n) =>
    `commit refs/heads/main\ncommitter A <a@example.com> ${n} +0000\ndata 0\n` +
    Array.from({ length: [1500, 0, 500, 500, 500, 500, 500][n] ?? 1 }, (_, i) => {
      return `M 160000 ${String(n + 1).padStart(40, '1')} ${'d'.repeat(900)}/${i}\n`;
    }).join('');
  git(dir, ['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], {
    input: Array.from({ length: 14 }, commit).join(''),
  });
  const counts = (options) =>
    [...openForTest(dir, options).log('main', { changes: true })].map(({ changes }) =>
      JSON.stringify(changes),
    );
  expect(counts({}).join() === counts({ verify: 'crc' }).join()).toBe(true);
});

test('damage to a pack gives the true commits or an error, and never others', () => {
  const { dir: bare } = tangledHistory({ seed: 5, clock: 'steady', count: 120 });
  const dir = initRepository();
  git(dir, ['-c', 'fetch.unpackLimit=1', 'fetch', '-q', '--update-head-ok', bare, 'main:main']);
  const [pack] = packFiles(dir);
  const sound = readFileSync(pack);
  const options = { changes: true, summary: true };
  const expected = drain(openForTest(dir), options).entries;
  let failures = 0;
  const property = fc.property(fc.integer({ min: 12, max: sound.length - 21 }), fc.nat(7), (at, bit) => {
    rmSync(pack);
    writeFileSync(pack, withBitFlipped(sound, at * 8 + bit));
    using repo = openRepository(dir);
    const { entries, ending } = drain(repo, options);
    if (ending) failures++;
    expect(entries).toEqual(ending ? expected.slice(0, entries.length) : expected);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
  expect(failures).toBeGreaterThan(10);
});
