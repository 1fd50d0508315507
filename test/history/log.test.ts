import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir } from '../support/git';
import { EMPTY_TREE, openForTest, thrownBy, writeCommit, writeObject } from '../support/odd-objects';
import { seededRandom } from '../support/random';
import { CASES, lines, PATHS, revList, tangledHistory } from '../support/tangled-history';
import { idsOf } from '../support/history';

const linksOf = (commits) => [...commits].map(({ id, parents }) => [id, ...parents].join(' '));

describe.each(CASES)('with $clock dates', (history) => {
  const { dir, ids } = tangledHistory(history);

  test('follows git rev-list for any starts, exclusions, paths and first-parent, with and without a graph', () => {
    const random = seededRandom(history.seed);
    const some = (count, pick) => Array.from({ length: count }, pick);
    const queries = some(70, () => ({
      revisions: [
        ...some(1 + random(3), () => ids[ids.length - 1 - random(40)]),
        ...some([0, 0, 1, 1, 3][random(5)], () => `^${ids[random(60)]}`),
      ],
      firstParent: random(4) === 0,
      paths: some([0, 1, 1, 3][random(4)], () => PATHS[random(PATHS.length)]),
    }));
    const expected = queries.map((query) => ({
      query,
      ids: revList(dir, [...(query.firstParent ? ['--first-parent'] : []), ...query.revisions], query.paths),
    }));
    const repo = openForTest(dir);
    const answers = (summary) =>
      queries.map((query) => {
        const { revisions, ...options } = query;
        return { query, ids: idsOf(repo.log(revisions, { ...options, summary })) };
      });

    expect(answers(false)).toEqual(expected);
    git(dir, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    expect(answers(false)).toEqual(expected);
    expect(answers(true)).toEqual(expected);
  });

  test('a summary is a line of git rev-list --parents --timestamp', () => {
    const ours = [...openForTest(dir).log('HEAD', { summary: true })].map((c) =>
      [c.time, c.id, ...c.parents].join(' '),
    );
    expect(ours).toEqual(revList(dir, ['--parents', '--timestamp', 'HEAD']));
  });
});

describe('revisions', () => {
  const { dir, ids } = tangledHistory({ seed: 10, clock: 'steady' });
  git(dir, ['tag', '-a', '-m', 'tag', 'annotated', 'c50']);
  git(dir, ['tag', '-a', '-m', 'tag', 'of-tree', 'c50^{tree}']);

  test.each(['c30..c70', 'annotated..', '..c20', 'annotated', 'HEAD^{/commit ..$}', ':/commit ..$'])(
    'takes %s',
    (name) => {
      const expected = revList(dir, [name.includes('$') ? git(dir, ['rev-parse', '--verify', name]) : name]);
      expect(idsOf(openForTest(dir).log(name))).toEqual(expected);
    },
  );

  test.each([':/commit 30..c70', ':/commit 30...c70', ':/commit 30^!', ':/commit 30^@', ':/c..mit 30^-'])(
    'takes the search in %s for one end',
    (name) => {
      expect(idsOf(openForTest(dir).log(name))).toEqual(revList(dir, [name]));
    },
  );

  test('starts at HEAD by default, and yields what readCommit gives', () => {
    const repo = openForTest(dir);
    expect([...repo.log()]).toStrictEqual(revList(dir, ['HEAD']).map((id) => repo.readCommit(id)));
  });

  test('takes all refs at once, though one tags a tree', () => {
    const repo = openForTest(dir);
    expect(idsOf(repo.log(repo.refs().map((ref) => ref.id)))).toEqual(revList(dir, ['--glob=refs/*']));
  });

  test('takes a raw id, and no start at all', () => {
    const repo = openForTest(dir);
    expect(idsOf(repo.log(Buffer.from(ids[9], 'hex')))).toEqual(revList(dir, [ids[9]]));
    expect([...repo.log([]), ...repo.log('^HEAD')]).toEqual([]);
  });

  test.each([
    ['nothing', 'NOT_FOUND'],
    ['1'.repeat(40), 'NOT_FOUND'],
    ['of-tree', 'WRONG_TYPE'],
    ['c1...of-tree', 'WRONG_TYPE'],
  ])('refuses %s at the call, with %s', (name, code) => {
    expect(thrownBy(() => openForTest(dir).log(name)).code).toBe(code);
  });

  test('reads only what the first commits need', () => {
    const repo = openForTest(dir);
    const [first, second] = repo.log('HEAD');
    expect([first.id, second.id]).toEqual(revList(dir, ['-2', 'HEAD']));
    expect(repo.objects.stats().objectsRead).toBeLessThan(12);
  });
});

describe('rewritten history', () => {
  test('stops at a shallow boundary, and goes on once the clone is deepened', () => {
    const { dir } = tangledHistory({ seed: 11, clock: 'skewed' });
    const clone = scratchDir();
    git(clone, ['clone', '-q', '--bare', '--depth=3', `file://${dir}`, '.']);
    const repo = openForTest(clone);
    expect(linksOf(repo.log())).toEqual(revList(clone, ['--parents', 'HEAD']));
    expect(idsOf(repo.log('HEAD', { paths: ['docs'] }))).toEqual(revList(clone, ['HEAD'], ['docs']));
    git(clone, ['fetch', '-q', '--unshallow']);
    expect(linksOf(repo.log())).toEqual(revList(dir, ['--parents', 'HEAD']));
  });

  test('honours replace refs and grafts, and sets the commit-graph aside for them', () => {
    const { dir, ids } = tangledHistory({ seed: 12, clock: 'skewed' });
    git(dir, ['commit-graph', 'write', '--reachable']);
    const repo = openForTest(dir);
    const stored = linksOf(repo.log('HEAD', { summary: true }));

    git(dir, ['replace', '--graft', 'HEAD~1', 'c5', 'c20']);
    const replaced = revList(dir, ['--parents', 'HEAD']);
    expect(replaced).not.toEqual(stored);
    expect(linksOf(repo.log())).toEqual(replaced);
    expect(linksOf(repo.log('HEAD', { summary: true }))).toEqual(replaced);
    expect(linksOf(openForTest(dir, { replaceRefs: false }).log())).toEqual(stored);

    git(dir, ['replace', '-d', git(dir, ['replace'])]);
    writeFileSync(join(dir, 'info/grafts'), `${ids.at(-1)} ${ids[30]} ${ids[3]}\n`);
    expect(linksOf(repo.log())).toEqual(revList(dir, ['--parents', 'HEAD']));
  });
});

describe('odd histories', () => {
  const dir = initRepository('--bare');

  test('orders times before 1970 and after 2106 as git does', () => {
    const tips = [5, -7, 2 ** 33, -3, 0, -5].map((time) => writeCommit(dir, EMPTY_TREE, [], time));
    expect(idsOf(openForTest(dir).log(tips))).toEqual(revList(dir, tips));
  });

  test('lists a parent once that a commit names twice', () => {
    const root = writeCommit(dir, EMPTY_TREE);
    const tip = writeCommit(dir, EMPTY_TREE, [root, root]);
    expect(idsOf(openForTest(dir).log(tip))).toEqual(revList(dir, [tip]));
  });

  test('fails at a parent that is missing or no commit, unless it is excluded', () => {
    const repo = openForTest(dir);
    const lost = '1'.repeat(40);
    const broken = writeCommit(dir, EMPTY_TREE, [lost]);
    expect(thrownBy(() => [...repo.log(broken)])).toMatchObject({ code: 'NOT_FOUND', id: lost });
    const blob = writeObject(dir, 'blob', 'text');
    expect(thrownBy(() => [...repo.log(writeCommit(dir, EMPTY_TREE, [blob]))]).code).toBe('WRONG_TYPE');
    const range = `${broken}..${writeCommit(dir, EMPTY_TREE, [broken])}`;
    expect(idsOf(repo.log(range))).toEqual(revList(dir, [range]));
  });

  test('opens no folder outside its paths', () => {
    const work = initRepository();
    commitFiles(work, { 'docs/a': '1', 'src/a': '2' });
    commitFiles(work, { 'src/a': '3' });
    const expected = revList(work, ['HEAD'], ['docs']);
    for (const id of lines(git(work, ['rev-parse', 'HEAD:src', 'HEAD~:src']))) {
      rmSync(join(work, '.git/objects', id.slice(0, 2), id.slice(2)));
    }
    expect(idsOf(openForTest(work).log('HEAD', { paths: ['docs'] }))).toEqual(expected);
  });
});
