// What history answers must not depend on what the handle did before, or on whether a commit-graph is there.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { budgetNow, CEILING_BYTES, Claim } from '../../../src/store/cache/budget';
import { commitFiles, git, initRepository, scratchDir } from '../../support/git';
import { openForTest, thrownBy } from '../../support/odd-objects';
import { lines, revList } from '../../support/tangled-history';
import { digest, fanout } from '../../support/pack-writer';
import { idsOf } from '../../support/history';

/** A packed line of commits. Each changes `file`, and does what `more` gives for its number. */
function line(count, more = () => '', dir = initRepository()) {
  const commit = (_, n) =>
    `commit refs/heads/main\ncommitter A <a@example.com> ${1000 + n} +0000\ndata 0\n` +
    `M 644 inline file\ndata <<END\n${n}\nEND\n${more(n) ?? ''}`;
  const input = Array.from({ length: count }, commit).join('');
  git(dir, ['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], { input });
  return { dir, ids: revList(dir, ['--reverse', 'main']) };
}

describe('a submodule that changed-path filters leave out', () => {
  const modules = '[submodule "sub"]\n\tpath = libs/sub\n\turl = ./sub\n\tignore = all\n';
  const link = (n) => `M 160000 ${String(n).repeat(40)} libs/sub\n`;
  const register = `M 644 inline .gitmodules\ndata <<END\n${modules}END\n`;

  test.each([
    ['is in HEAD', { 2: link(1) + register, 5: link(2), 8: link(3) }],
    ['was listed only later', { 2: link(1), 5: link(2), 8: link(3), 10: register }],
    ['has been removed', { 2: link(1) + register, 5: link(2), 8: 'D libs/sub\nD .gitmodules\n' }],
  ])('keeps its commits when it %s', (_, steps) => {
    const { dir, ids } = line(12, (n) => steps[n]);
    writeFileSync(join(dir, '.gitmodules'), modules);
    git(dir, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    rmSync(join(dir, '.gitmodules'));
    const repo = openForTest(dir);
    expect(idsOf(repo.log('main', { summary: true }))).toHaveLength(12);
    for (const path of ['libs/sub', 'libs']) {
      expect(idsOf(repo.log('main', { paths: [path] }))).toEqual([ids[8], ids[5], ids[2]]);
      expect(repo.lastModified('main', [path]).get(path).id).toBe(ids[8]);
      expect(repo.created('main', [path]).get(path).id).toBe(ids[2]);
    }
  });
});

test('a commit in two layers of a graph chain is one commit', () => {
  const { dir, ids } = line(6);
  const graphs = join(dir, '.git/objects/info/commit-graphs');
  const write = [
    '-c',
    'commitGraph.generationVersion=1',
    'commit-graph',
    'write',
    '--split',
    '--stdin-commits',
  ];
  git(dir, write, { input: `${ids[2]}\n` });
  const lower = readFileSync(join(graphs, 'commit-graph-chain'), 'latin1').trim();

  // The upper layer holds all six, and its parents are its own copies.
  const words = (...numbers) => numbers.map((number) => number.toString(16).padStart(8, '0')).join('');
  const trees = lines(git(dir, ['rev-parse', ...ids.map((id) => `${id}^{tree}`)]));
  const sorted = ids.toSorted();
  const record = (n) =>
    trees[n] +
    words(n === 0 ? 0x70000000 : 3 + sorted.indexOf(ids[n - 1]), 0x70000000, (n + 1) << 2, 1000 + n);
  const chunks = {
    OIDF: fanout(ids.map((id) => ({ id }))).toString('hex'),
    OIDL: sorted.join(''),
    CDAT: sorted.map((id) => record(ids.indexOf(id))).join(''),
    BASE: lower,
    '\0\0\0\0': '',
  };
  let hex = Buffer.from('CGPH\x01\x01\x04\x01').toString('hex');
  let at = 8 + 5 * 12;
  for (const [name, chunk] of Object.entries(chunks)) {
    hex += Buffer.from(name).toString('hex') + words(0, at);
    at += chunk.length / 2;
  }
  hex += Object.values(chunks).join('');
  const upper = digest(Buffer.from(hex, 'hex')).toString('hex');
  writeFileSync(join(graphs, `graph-${upper}.graph`), hex + upper, 'hex');
  rmSync(join(graphs, 'commit-graph-chain'));
  writeFileSync(join(graphs, 'commit-graph-chain'), `${lower}\n${upper}\n`);
  git(dir, ['commit-graph', 'verify']);

  const repo = openForTest(dir);
  for (const revisions of [[`${ids[2]}..main`], ['main', ids[2]], ['main', ids[1]]]) {
    expect(idsOf(repo.log(revisions, { summary: true }))).toEqual(revList(dir, revisions));
  }
  expect(repo.mergeBases('main', ids[1])).toEqual([ids[1]]);
  expect(repo.isAncestor(ids[2], 'main')).toBe(true);
  expect(repo.objects.stats().objectsRead).toBe(0);
});

describe('a walk that is under way', () => {
  const rewrites = {
    'a replace ref': (dir, ids) => git(dir, ['replace', '--graft', ids[5]]),
    'a graft': (dir, ids) => writeFileSync(join(dir, '.git/info/grafts'), `${ids[5]}\n`),
    'a shallow boundary': (dir, ids) => writeFileSync(join(dir, '.git/shallow'), `${ids[5]}\n`),
  };
  const options = [
    {},
    { summary: true },
    { changes: true },
    { paths: ['file'] },
    { paths: ['file'], follow: true },
  ];

  test.each(Object.keys(rewrites))('keeps its view when %s comes, which later calls see', (name) => {
    const { dir, ids } = line(60);
    const repo = openForTest(dir);
    const expected = options.map((given) => [...repo.log('main', given)]);
    const walks = options.map((given) => repo.log('main', given));
    const firsts = walks.map((walk, i) => (i % 2 === 0 ? [walk.next().value] : []));
    rewrites[name](dir, ids);
    for (const given of options) expect(idsOf(repo.log('main', given))).toEqual(ids.slice(5).reverse());
    expect(repo.isAncestor(ids[4], 'main')).toBe(false);
    expect(walks.map((walk, i) => [...firsts[i], ...walk])).toEqual(expected);
  });

  test('goes on when others take all the memory that its caches had', () => {
    const { dir } = line(200);
    for (const given of options) {
      const expected = [...openForTest(dir).log('main', given)];
      const actual = [];
      for (const commit of openForTest(dir).log('main', given)) {
        if (actual.push(commit) % 50 !== 0) continue;
        const claim = new Claim();
        claim.resize(CEILING_BYTES, CEILING_BYTES);
        // A walk's threads are pinned for as long as it reads ahead.
        expect(budgetNow().pinned).toBe(CEILING_BYTES);
        claim.release();
      }
      expect(actual).toEqual(expected);
    }
  });

  test('goes on through a repack, and stops at close', () => {
    const { dir } = line(300);
    const repo = openForTest(dir);
    const expected = [...repo.log('main', { changes: true })];
    const [walk, other] = [1, 2].map(() => repo.log('main', { changes: true }));
    const firsts = Array.from({ length: 100 }, () => other.next() && walk.next().value);
    git(dir, ['repack', '-adfq', '--depth=3']);
    expect(repo.objects.has('1'.repeat(40))).toBe(false);
    expect([...firsts, ...walk]).toEqual(expected);
    repo.close();
    expect(thrownBy(() => other.next()).code).toBe('CLOSED');
  });
});

test('a tree that was cached is not found once it is pruned', () => {
  const dir = initRepository();
  commitFiles(dir, { 'folder/file': '1' });
  const repo = openForTest(dir);
  const folder = repo.resolve('HEAD:folder');
  const questions = [
    () => [...repo.diffTrees(null, 'HEAD')].length,
    () => repo.lastModified('HEAD', ['folder/file']).size,
  ];
  for (const ask of questions) expect(ask()).toBe(1);
  rmSync(join(dir, '.git/objects', folder.slice(0, 2), folder.slice(2)));
  for (const ask of questions) expect(thrownBy(ask)).toMatchObject({ code: 'NOT_FOUND', id: folder });
});

test('core.maxTreeDepth counts as it is at each call', () => {
  const { dir } = line(40, (n) => (n === 0 ? 'M 644 inline a/b/c\ndata 0\n' : ''));
  const repo = openForTest(dir);
  const walk = () => [...repo.log('main', { changes: true })];
  expect(walk()).toHaveLength(40);
  git(dir, ['config', 'core.maxTreeDepth', '1']);
  expect(thrownBy(walk).code).toBe('LIMIT_EXCEEDED');
});

test('in a clone of depth 1, a missing parent is put down to shallowness, and log gives none', () => {
  const clone = scratchDir();
  git(clone, ['clone', '-q', '--depth=1', `file://${line(3).dir}`, '.']);
  const repo = openForTest(clone);
  const [stored] = repo.readCommit('HEAD').parents;
  for (const ask of [
    () => repo.diffTrees(stored, 'HEAD'),
    () => repo.diffTrees('HEAD^', 'HEAD'),
    () => repo.log('HEAD~1..'),
    () => repo.log('HEAD^-'),
    () => repo.mergeBases(stored, 'HEAD'),
    () => repo.created('HEAD~2', ['file']),
  ]) {
    expect(thrownBy(ask)).toMatchObject({ code: 'NOT_FOUND', message: expect.stringContaining('shallow') });
  }
  const [{ id, parents }] = repo.log('HEAD');
  expect([...repo.diffTrees(parents[0] ?? null, id)]).toMatchObject([{ status: 'added', path: 'file' }]);
});

test('on an unborn branch, history says that there are no commits yet', () => {
  const repo = openForTest(initRepository());
  for (const ask of [() => repo.log(), () => repo.describe(), () => repo.lastModified('HEAD', ['a'])]) {
    expect(thrownBy(ask)).toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringMatching(/main.*commits yet/),
    });
  }
  expect(repo.origins(['1'.repeat(40)]).size).toBe(0);
});
