// `stats` and `explain`, against `git verify-pack -v` and `git count-objects -v`.
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { asText, packlens } from '../../support/cli';
import { git, initRepository } from '../../support/git';
import { addHistory, objectsByGit, objectsOf, packedRepository, packFiles } from '../../support/history';
import { blobChain, writeLoose, writePack } from '../../support/pack-writer';

const json = (dir, ...args) => JSON.parse(packlens(dir, [...args, '--json']).stdout);
const text = (dir, ...args) => packlens(dir, args).stdout.toString();
const sum = (items, field) => items.reduce((total, item) => total + item[field], 0);

const dir = packedRepository({ config: ['pack.writeReverseIndex=true'] });
addHistory(dir, { seed: 2, commits: 10 });
const looseId = git(dir, ['hash-object', '-w', '--stdin'], { input: 'loose' });
const objects = objectsByGit(dir);
const entries = packFiles(dir).flatMap((file) =>
  git(dir, ['verify-pack', '-v', file])
    .split('\n')
    .filter((line) => /^[0-9a-f]{40} /.test(line))
    .map((line) => line.split(/ +/))
    .map(([id, type, inflated, stored, offset, depth = 0, base]) => {
      const numbers = { inflatedBytes: +inflated, storedBytes: +stored, offset: +offset, depth: +depth };
      return { id, type, file, base, size: objects.get(id).size, ...numbers };
    }),
);
const chainOf = (entry) => (entry ? [entry, ...chainOf(entries.find(({ id }) => id === entry.base))] : []);

describe('stats', () => {
  const { directories, types, chainDepths, largest, costliest } = json(dir, 'stats');

  test('counts files as git count-objects does', () => {
    const counts = Object.fromEntries(
      git(dir, ['count-objects', '-v'])
        .split('\n')
        .map((line) => line.split(': ')),
    );
    const [{ loose, packs }] = directories;
    const kibibytes = Math.floor((sum(packs, 'bytes') + sum(packs, 'indexBytes')) / 1024);
    expect([loose.objects, packs.length, sum(packs, 'objects'), kibibytes].map(String)).toEqual(
      ['count', 'packs', 'in-pack', 'size-pack'].map((name) => counts[name]),
    );
    const withRev = packs.filter(({ companions }) => companions.includes('rev')).map(({ name }) => name);
    expect(withRev.sort()).toEqual(packFiles(dir, '.rev').map((path) => `${basename(path, '.rev')}.pack`));
  });

  test('counts types and depths as git verify-pack does', () => {
    const all = [...entries, { type: 'blob', size: 5, storedBytes: directories[0].loose.bytes }];
    for (const [type, tally] of Object.entries(types)) {
      const some = all.filter((entry) => entry.type === type);
      expect(tally).toEqual({
        objects: some.length,
        storedBytes: sum(some, 'storedBytes'),
        expandedBytes: sum(some, 'size'),
      });
    }
    const deepest = Math.max(...entries.map(({ depth }) => depth));
    expect(chainDepths).toEqual(
      Array.from({ length: deepest + 1 }, (_, n) => entries.filter(({ depth }) => depth === n).length),
    );
  });

  test('lists the largest objects and the costliest chains', () => {
    const top = (values) => values.sort((a, b) => b - a).slice(0, 10);
    expect(largest.map(({ size }) => size)).toEqual(top(entries.map(({ size }) => size)));
    const costs = entries
      .filter(({ depth }) => depth > 0)
      .map((entry) => sum(chainOf(entry), 'inflatedBytes'));
    expect(costliest.map(({ inflatedBytes }) => inflatedBytes)).toEqual(top(costs));
    expect(largest.map(({ id }) => objects.get(id).size)).toEqual(largest.map(({ size }) => size));
  });

  test('gives the path of each large blob that a ref leads to, and the commit that brought it', () => {
    const reached = git(dir, ['rev-list', '--all', '--objects']);
    const named = largest.filter(({ id, type }) => type === 'blob' && reached.includes(id));
    expect(named.length).toBeGreaterThan(0);
    expect(largest.filter(({ origin }) => origin)).toEqual(named);
    for (const { id, origin } of named) {
      expect(origin.commit).toBe(git(dir, ['log', '--all', '--format=%H', `--find-object=${id}`]).slice(-40));
      expect(git(dir, ['rev-parse', `${origin.commit}:${origin.path}`])).toBe(id);
    }
    expect(text(dir, 'stats')).toMatch(new RegExp(`^  ${named[0].id} .*  ${named[0].origin.path}$`, 'm'));
  });

  test('draws the histogram, and copes with an empty repository', () => {
    expect(text(dir, 'stats')).toMatch(new RegExp(`^ +0 +${chainDepths[0]}  █+`, 'm'));
    expect(text(initRepository(), 'stats')).toContain('0 packs of 0 objects');
  });
});

describe('explain', () => {
  test('gives each link as git verify-pack does, and the index that found it', () => {
    const deepest = entries.reduce((a, b) => (b.depth > a.depth ? b : a));
    const chain = chainOf(deepest).map(
      ({ id, file, offset, base, type, storedBytes, inflatedBytes, size }) => {
        return { id, file, offset, kind: base ? 'offset-delta' : type, storedBytes, inflatedBytes, size };
      },
    );
    const { id, type, size, depth, file } = deepest;
    const foundIn = { kind: 'idx', file: file.replace(/pack$/, 'idx') };
    expect(json(dir, 'explain', id)).toEqual({
      id,
      type,
      size,
      depth,
      foundIn,
      inflatedBytes: sum(chain, 'inflatedBytes'),
      chain,
    });
    expect(text(dir, 'explain', id)).toMatch(
      new RegExp(`${depth}  ${id.slice(0, 12)}  offset-delta +${deepest.offset} .*${basename(file)}`),
    );
  });

  test('takes any name, and knows loose objects and loose bases', () => {
    expect(json(dir, 'explain', 'HEAD:d0').id).toBe(git(dir, ['rev-parse', 'HEAD:d0']));
    expect(json(dir, 'explain', looseId)).toMatchObject({
      foundIn: { kind: 'loose' },
      depth: 0,
      chain: [{ id: looseId, size: 5 }],
    });
    const thin = initRepository();
    const [root, child] = blobChain(1, { byRef: true });
    const { path } = writeLoose(objectsOf(thin), 'blob', root.data);
    writePack(objectsOf(thin), [child]);
    expect(json(thin, 'explain', child.id).chain).toMatchObject([
      { kind: 'ref-delta' },
      { kind: 'blob', file: path },
    ]);
    expect(json(thin, 'stats').chainDepths).toEqual([0, 1]);
  });

  test('fails on a name that leads nowhere, and on wrong arguments', () => {
    expect(asText(packlens(dir, ['explain', 'a'.repeat(40)]))).toMatchObject({
      status: 128,
      stderr: expect.stringMatching(/not found/),
    });
    for (const args of [['explain'], ['stats', 'HEAD'], ['verify', '--jason']])
      expect(packlens(dir, args).status).toBe(129);
  });
});

test('control characters in names never reach the terminal', () => {
  const odd = initRepository();
  const name = 'p\x1b[2J\x9b\x7f\n';
  const { rows } = writePack(objectsOf(odd), blobChain(1), { name });
  writeFileSync(join(objectsOf(odd), 'pack', `${name}.rev`), 'damaged');
  for (const args of [['stats'], ['explain', rows[1].id], ['verify']]) {
    expect(text(odd, ...args)).toContain('p\\x1b[2J\\x9b\\x7f\\x0a');
    expect((text(odd, ...args) + text(odd, ...args, '--json')).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  }
  expect(json(odd, 'stats').directories[0].packs[0].name).toBe(`${name}.pack`);
});
