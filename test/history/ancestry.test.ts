import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { git, gitIsAtLeast, initRepository, scratchDir, tryGit } from '../support/git';
import { EMPTY_TREE, openForTest, thrownBy, writeCommit } from '../support/odd-objects';
import { seededRandom } from '../support/random';
import { CASES, lines, revList, tangledHistory } from '../support/tangled-history';
import { seeds } from './moving-history';
import { idsOf } from '../support/history';

const printed = (dir, args) => lines(tryGit(dir, args).stdout.toString().trim());

describe.each(seeds(2))('history %i', (seed) => {
  const { dir, ids } = tangledHistory({ ...CASES[(seed + 2) % 4], seed: seed + 40 });
  const random = seededRandom(seed);
  const any = () => ids[random(ids.length)];
  const pairs = Array.from({ length: 20 }, () => [any(), any()]);

  test('merge bases, ancestors and ranges are those of git, with and without a graph', () => {
    const merges = revList(dir, ['--merges', '--all']);
    const merge = () => merges[random(merges.length)];
    const ranges = [
      ...pairs.slice(0, 10).map(([a, b]) => [`${a}...${b}`]),
      ...['^!', '^@', '^-', '^-2'].flatMap((form) => [[merge() + form], [any(), `^${merge()}${form}`]]),
      ['c40...'],
      ['c0^!'],
      ['c0^@'],
    ];
    const reached = new Map(pairs.slice(-8).map(([, b]) => [b, new Set(revList(dir, [b]))]));
    const expected = {
      bases: pairs.map((pair) => printed(dir, ['merge-base', '--all', ...pair])),
      ranges: ranges.map((range) => revList(dir, range)),
      ancestors: pairs.slice(-8).map(([, b]) => ids.filter((a) => reached.get(b).has(a))),
    };
    const repo = openForTest(dir);
    const answers = () => ({
      bases: pairs.map(([a, b]) => repo.mergeBases(a, b)),
      ranges: ranges.map((range) => idsOf(repo.log(range))),
      ancestors: pairs.slice(-8).map(([, b]) => ids.filter((a) => repo.isAncestor(a, b))),
    });
    expect(answers()).toEqual(expected);
    git(dir, ['commit-graph', 'write', '--stdin-commits'], { input: `${ids[55]}\n` });
    expect(answers()).toEqual(expected);
  });

  test('describe gives the line of git describe', () => {
    let stream = '';
    for (let i = 0; i < 16; i++) {
      const name = `${['v', 'rc/', 'x'][random(3)]}${i}`;
      const from = `from ${ids[random(ids.length / 2) * 2]}\n`;
      const tagger = `tagger tagger <tagger@example.com> ${1000 + random(3)} +0000\n`;
      stream +=
        random(3) === 0 ? `reset refs/tags/${name}\n${from}` : `tag ${name}\n${from}${tagger}data 0\n`;
    }
    git(dir, ['fast-import', '--quiet'], { input: stream });
    const repo = openForTest(dir);
    const queries = [
      [{}, []],
      [{ tags: true, long: true }, ['--tags', '--long']],
      [{ firstParent: true, abbrev: 12 }, ['--first-parent', '--abbrev=12']],
      [{ tags: true, abbrev: 0 }, ['--tags', '--abbrev=0']],
      [{ tags: true, exclude: 'r*', abbrev: 2 }, ['--tags', '--exclude=r*', '--abbrev=2']],
      // Older git goes on after it has met every tag that matches, which can change the nearest.
      ...(gitIsAtLeast(2, 48) ? [[{ match: ['v*', '*[45]'] }, ['--match=v*', '--match=*[45]']]] : []),
    ];
    for (const [options, args] of queries) {
      const texts = ids.map((id) => repo.describe(id, { ...options, always: true }).text);
      expect(texts, args.join(' ')).toEqual(lines(git(dir, ['describe', '--always', ...args, ...ids])));
    }
  });
});

describe('a small history', () => {
  const dir = initRepository('--bare');
  const commit = (time, ...parents) => writeCommit(dir, EMPTY_TREE, parents, time);
  const root = commit(10);
  const [left, right] = [commit(20, root), commit(30, root)];
  const [one, other] = [commit(40, left, right), commit(50, right, left)];
  const stranger = commit(60);
  git(dir, ['update-ref', 'HEAD', one]);

  test('a criss-cross has two merge bases, and strangers none', () => {
    const repo = openForTest(dir);
    expect(repo.mergeBases(one, other)).toEqual([right, left]);
    expect(repo.mergeBases(one, stranger)).toEqual([]);
    expect(repo.mergeBases(one, one)).toEqual([one]);
    expect(idsOf(repo.log(`${left}...${stranger}`))).toEqual([stranger, left, root]);
    expect(thrownBy(() => repo.isAncestor(EMPTY_TREE, one)).code).toBe('WRONG_TYPE');
    expect(thrownBy(() => repo.log(`${left}^-2`)).message).toContain('has no parent number 2');
  });

  test('a description has its parts, and is missing where git finds no name', () => {
    const repo = openForTest(dir);
    expect(repo.describe()).toBeUndefined();
    const bare = { text: one.slice(0, 7), tag: undefined, distance: undefined, id: one };
    expect(repo.describe('HEAD', { always: true })).toEqual(bare);
    git(dir, ['tag', '-a', '-m', 'tag', 'v1', left]);
    expect(repo.describe()).toEqual({ text: git(dir, ['describe']), tag: 'v1', distance: 2, id: one });
    expect(repo.describe('v1')).toEqual({ text: 'v1', tag: 'v1', distance: 0, id: left });
    expect(repo.describe(stranger)).toBeUndefined();
    expect(() => repo.describe('HEAD', { long: true, abbrev: 0 })).toThrow(TypeError);
  });

  test('a tag that calls itself otherwise, and a tag of a tag, are shown as git shows them', () => {
    git(dir, ['tag', '-a', '-m', 'tag', 'inner', right]);
    git(dir, ['tag', '-a', '-m', 'tag', 'outer', 'inner']);
    git(dir, ['update-ref', 'refs/tags/alias', 'inner']);
    const repo = openForTest(dir);
    for (const match of ['alias', 'outer']) {
      for (const [options, flag] of [
        [{ long: true }, '--long'],
        [{ abbrev: 0 }, '--abbrev=0'],
      ]) {
        const texts = [right, one].map((id) => repo.describe(id, { match, ...options }).text);
        expect(texts).toEqual(lines(git(dir, ['describe', `--match=${match}`, flag, right, one])));
      }
    }
  });

  test('a cycle of grafts ends every search', () => {
    const clone = scratchDir();
    git(clone, ['clone', '-q', '--bare', '--shared', dir, '.']);
    writeFileSync(join(clone, 'info/grafts'), `${root} ${one}\n`);
    const repo = openForTest(clone);
    expect([repo.isAncestor(one, root), repo.isAncestor(stranger, root)]).toEqual([true, false]);
    expect(repo.mergeBases(one, stranger)).toEqual([]);
  });
});
