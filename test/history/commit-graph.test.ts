import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BloomKey } from '../../src/history/commit-graph/bloom';
import { GraphLayer, Link } from '../../src/history/commit-graph/layer';
import { git, initRepository, scratchDir } from '../support/git';
import { EMPTY_TREE, openForTest, writeCommit } from '../support/odd-objects';
import { lines, revList, tangledHistory } from '../support/tangled-history';

const SINGLE = 'objects/info/commit-graph';
const CHAIN = 'objects/info/commit-graphs/commit-graph-chain';
const history = (options = {}) => tangledHistory({ seed: 30, clock: 'skewed', ...options });

/** Checks a summary log against git without its graph, and returns how many objects it read. */
function objectsReadByLog(dir, revision = 'HEAD') {
  const repo = openForTest(dir);
  const ours = [...repo.log(revision, { summary: true })].map((c) => [c.time, c.id, ...c.parents].join(' '));
  expect(ours).toEqual(
    lines(git(dir, ['-c', 'core.commitGraph=false', 'rev-list', '--parents', '--timestamp', revision])),
  );
  return repo.objects.stats().objectsRead;
}

function writeLayer(dir, tip) {
  git(dir, ['commit-graph', 'write', '--split=no-merge', '--changed-paths', '--stdin-commits'], {
    input: `${tip}\n`,
  });
}

function overwrite(path, data) {
  rmSync(path);
  writeFileSync(path, data);
}

describe('where the graph is', () => {
  test.each(['sha1', 'sha256'])('a single file spares every read, with %s', (hash) => {
    const { dir } = history({ init: [`--object-format=${hash}`] });
    git(dir, ['commit-graph', 'write', '--reachable']);
    expect(objectsReadByLog(dir)).toBe(0);
    git(dir, ['config', 'core.commitGraph', 'false']);
    expect(objectsReadByLog(dir)).toBeGreaterThanOrEqual(revList(dir, ['HEAD']).length);
  });

  test('a chain covers part of the history, and objects the rest', () => {
    const { dir, ids } = history();
    const layers = [ids[20], ids[45], ids[70]];
    for (const tip of layers) writeLayer(dir, tip);
    const [outsideBottom, outsideAll] = [[layers[0]], layers].map(
      (tips) => revList(dir, ['HEAD', '--not', ...tips]).length,
    );
    expect(objectsReadByLog(dir)).toBe(outsideAll);
    const repo = openForTest(dir);
    expect([...repo.log('HEAD', { paths: ['a0'] })].map((c) => c.id)).toEqual(revList(dir, ['HEAD'], ['a0']));

    const [bottom, middle, top] = lines(readFileSync(join(dir, CHAIN), 'utf8'));
    for (const chain of [
      `${bottom}\n${top}\n${middle}\n`,
      `${bottom}\n../x\n`,
      `${bottom}\n${'0'.repeat(40)}\n`,
    ]) {
      overwrite(join(dir, CHAIN), chain);
      expect(objectsReadByLog(dir)).toBe(outsideBottom);
    }
  });

  test("a fork's chain starts in its alternate", () => {
    const { dir, ids } = history();
    writeLayer(dir, ids[40]);
    const fork = scratchDir();
    git(fork, ['clone', '-q', '--bare', '--shared', dir, '.']);
    expect(objectsReadByLog(fork, ids[40])).toBe(0);
    writeLayer(fork, ids.at(-1));
    expect(readdirSync(join(fork, 'objects/info/commit-graphs'))).toHaveLength(2);
    expect(objectsReadByLog(fork)).toBe(0);
  });

  test('a large graph is opened only by a walk that is long enough', () => {
    const { dir } = history({ count: 3500 });
    git(dir, ['commit-graph', 'write', '--reachable']);
    const read = objectsReadByLog(dir);
    expect(read).toBeGreaterThan(0);
    expect(read).toBeLessThan(50);

    // Whole commits are then read ahead in bulk, as those of a long range are.
    const repo = openForTest(dir);
    expect([...repo.log()]).toEqual(revList(dir, ['HEAD']).map((id) => repo.readCommit(id)));
    git(dir, ['replace', '--graft', revList(dir, ['HEAD']).at(-100), 'c40']);
    const range = [...repo.log('c5..')].map(({ id, parents }) => [id, ...parents].join(' '));
    expect(range.length).toBeGreaterThan(1100);
    expect(range).toEqual(revList(dir, ['--parents', 'c5..']));
  });

  test('a time that the graph cannot hold comes from the commit', () => {
    const dir = initRepository('--bare');
    const tip = writeCommit(dir, EMPTY_TREE, [writeCommit(dir, EMPTY_TREE, [], 2 ** 32 + 7)], -5);
    git(dir, ['commit-graph', 'write', '--stdin-commits'], { input: `${tip}\n` });
    expect([...openForTest(dir).log(tip, { summary: true })].map((c) => c.time)).toEqual([-5, 2 ** 32 + 7]);
  });

  test('times that a quick walk cannot hold keep their order in the midst of a history', () => {
    const dir = initRepository('--bare');
    const commit = (time, ...parents) => writeCommit(dir, EMPTY_TREE, parents, time);
    const root = commit(10);
    const sides = [2 ** 31 + 5, 40, 2 ** 32 + 7, 2 ** 31 - 1].map((time) =>
      commit(30, commit(time, commit(20, root))),
    );
    const tip = commit(70, commit(60, commit(50, sides[0], sides[1]), commit(50, sides[2], sides[3])));
    git(dir, ['commit-graph', 'write', '--stdin-commits'], { input: `${tip}\n` });
    expect(objectsReadByLog(dir, tip)).toBe(0);
  });

  test('a long chain is walked whole, with the ids at the seam of its layers', () => {
    const dir = initRepository('--bare');
    const commit = (n) =>
      `commit refs/heads/long\nmark :${n}\ncommitter A <a@example.com> ${1000 + (n >> 1)} +0000\ndata 0\n` +
      (n % 50 === 0 ? `merge :${n - 7}\n` : '');
    git(dir, ['fast-import', '--quiet'], {
      input: Array.from({ length: 1000 }, (_, n) => commit(n + 1)).join(''),
    });
    for (const tip of ['long~401', 'long~3']) writeLayer(dir, git(dir, ['rev-parse', tip]).toString().trim());
    expect(readFileSync(join(dir, CHAIN), 'latin1').trim().split('\n')).toHaveLength(2);
    expect(objectsReadByLog(dir, 'long')).toBeLessThan(100);
  });
});

describe('one file', () => {
  const { dir, ids } = history();
  git(dir, ['commit-graph', 'write', '--reachable', '--changed-paths']);
  const sound = readFileSync(join(dir, SINGLE));
  const store = { idLength: 20, digest: (bytes) => createHash('sha1').update(bytes).digest() };

  test("a commit's filter holds each path that it changed, and few others", () => {
    const layer = GraphLayer.parse(sound, store, []);
    const repo = openForTest(dir);
    let falseHits = 0;
    for (const id of ids) {
      const filter = layer.changedPaths(layer.find(Buffer.from(id, 'hex')));
      for (const { path } of repo.diffTrees(repo.readCommit(id).parents[0] ?? null, id)) {
        expect(filter.mayHold(new BloomKey(Buffer.from(path).toString('latin1')))).toBe(true);
      }
      if (filter.mayHold(new BloomKey('never/there'))) falseHits++;
    }
    expect(falseHits).toBeLessThan(ids.length / 5);
  });

  test('filters spare the trees of commits that leave a path alone', () => {
    const repo = openForTest(dir);
    expect([...repo.log('HEAD', { paths: ['never/there'], summary: true })]).toEqual([]);
    expect(repo.objects.stats().objectsRead).toBeLessThan(5);
  });

  test('any changed bit or cut is noticed', () => {
    const property = fc.property(fc.nat(sound.length - 1), fc.nat(7), (at, bit) => {
      const damaged = Buffer.from(sound);
      damaged[at] ^= 1 << bit;
      expect(GraphLayer.parse(damaged, store, [])).toBeUndefined();
      expect(GraphLayer.parse(sound.subarray(0, at), store, [])).toBeUndefined();
    });
    fc.assert(property, { seed: 6, numRuns: 300 });
  });

  test('nonsense under a right checksum leads to no position outside the graph', () => {
    const outcomes = new Set();
    const edit = fc.tuple(fc.oneof(fc.nat(120), fc.nat(sound.length - 21)), fc.nat(255));
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 20 }), (edits) => {
      const forged = Buffer.from(sound);
      for (const [at, byte] of edits) forged[at] = byte;
      createHash('sha1')
        .update(forged.subarray(0, -20))
        .digest()
        .copy(forged, forged.length - 20);
      const layer = GraphLayer.parse(forged, store, []);
      outcomes.add(layer ? 'parsed' : 'refused');
      const links = new Int32Array((layer?.count ?? 0) * Link.Count);
      layer?.fillLinks(links);
      for (let position = 0; position < (layer?.count ?? 0); position++) {
        const parents = layer.parents(position);
        if (!parents) outcomes.add('bad parents');
        const [first, second, time] = links.subarray(position * Link.Count);
        if (first >= 0 && String(second < 0 ? [first] : [first, second]) !== String(parents)) return false;
        if (time !== (layer.time(position) < 2 ** 31 ? layer.time(position) : -1) || (time < 0 && first >= 0))
          return false;
        const reached = [layer.find(Buffer.from(layer.id(position), 'hex')), ...(parents ?? [])];
        layer.changedPaths(position)?.mayHold(new BloomKey('a'));
        if (reached.some((other) => other < -1 || other >= layer.count) || layer.tree(position).length !== 40)
          return false;
      }
      return true;
    });
    fc.assert(property, { seed: 6, numRuns: 1000 });
    expect(outcomes).toEqual(new Set(['parsed', 'refused', 'bad parents']));
  });

  test('a walk falls back to the objects when it is damaged', () => {
    const flipped = Buffer.from(sound);
    flipped[sound.length >> 1] ^= 1;
    for (const damaged of [flipped, sound.subarray(0, 2000), Buffer.alloc(0)]) {
      overwrite(join(dir, SINGLE), damaged);
      expect(objectsReadByLog(dir)).toBeGreaterThan(30);
    }
  });
});
