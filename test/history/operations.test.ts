// The addon's two operations for history, given what no sound repository or caller gives them.
import { expect, onTestFinished, test } from 'vitest';
import { Op } from '../../src/backend/ops';
import { DiffReader, PairFlag } from '../../src/store/bulk/history/diff-reader';
import { ANSWER_START, Workspace, HistoryLoop, wordsOf } from '../../src/store/bulk/history/history-loop';
import { diffTrees } from '../../src/trees/diff-trees';
import { TreeCache } from '../../src/trees/tree-cache';
import { git, initRepository } from '../support/git';
import { objectsOf } from '../support/history';
import { treeBytes } from '../support/odd-objects';
import { open, outcome } from '../support/open-context';
import { writeLoose } from '../support/pack-writer';
import { seededRandom } from '../support/random';
import { lines, tangledHistory } from '../support/tangled-history';
import { seeds } from './moving-history';

const wordsFor = (hex) => [...new Int32Array(Uint8Array.from(Buffer.from(hex, 'hex')).buffer)];
const pairWords = (pairs) =>
  Int32Array.from(pairs.flatMap((pair) => [PairFlag.HasBefore, ...wordsFor(pair.join(''))]));

function loopOf(context) {
  const loop = HistoryLoop.open(context.store, 2048);
  onTestFinished(() => loop.close());
  return loop;
}

test.each(seeds(1))(
  'of mangled trees, the addon gives up or lists what diffTrees does, with seed %i',
  (seed) => {
    const random = seededRandom(seed);
    const dir = initRepository();
    const sound = treeBytes(
      ['a', 'bb', 'c'.repeat(40), 'd'].map((name, i) => ['100644', name, `0${i}`.repeat(20)]),
    );
    const ids = Array.from({ length: 200 }, () => {
      const bytes = Buffer.from(sound);
      for (let edits = random(3); edits > 0; edits--)
        bytes[random(bytes.length)] = [0, 0x20, 0x31, 0x7a][random(4)];
      return writeLoose(
        objectsOf(dir),
        'tree',
        bytes.subarray(0, random(5) === 0 ? random(bytes.length) : undefined),
      ).id;
    });
    git(dir, ['pack-objects', '-q', '.git/objects/pack/pack'], { input: `${ids.join('\n')}\n` });
    const context = open(dir);
    const reader = DiffReader.open(loopOf(context));
    const pairs = Array.from({ length: 1500 }, () => [ids[random(200)], ids[random(200)]]);
    reader.submit(pairWords(pairs));
    expect(reader.finish()).toBe(pairs.length);

    const { words, bytes } = reader;
    const trees = new TreeCache(context);
    const answered = pairs.filter((pair, i) => {
      const record = words[ANSWER_START + i];
      if (record === 0) return false;
      const textAt = record + 2 + 3 * words[record];
      const actual = [
        ...words.subarray(record + 2, textAt),
        bytes.toString('latin1', textAt * 4, textAt * 4 + words[record + 1]),
      ];
      const expected = outcome(() => {
        const changes = [...diffTrees(trees, ...pair)];
        return [
          ...changes.flatMap(({ before, after, path }) => [before?.mode ?? 0, after?.mode ?? 0, path.length]),
          changes.map(({ before, after, path }) => (before?.id ?? '') + (after?.id ?? '') + path).join(''),
        ];
      });
      expect(actual, pair.join(' ')).toEqual(expected);
      return true;
    });
    expect(answered.length).toBeGreaterThan(pairs.length / 5);
    expect(answered.length).toBeLessThan(pairs.length);
  },
);

test('nonsense in a request or in the caches stays within the memory that it was given', () => {
  const { dir, ids } = tangledHistory({ seed: 1, clock: 'skewed' });
  git(dir, ['repack', '-adfq']);
  const trees = lines(git(dir, ['log', '--all', '--format=%T']));
  const context = open(dir);
  const random = seededRandom(1);
  const nonsense = () => [0, 1, -1, random(64), random(2 ** 16), random(2 ** 32)][random(6)];
  const results = new Set();
  for (let round = 0; round < 60; round++) {
    const loop = loopOf(context);
    const workspace = new Workspace(loop.allocate(1 << 20));
    const answer = loop.allocate([16, 256, 1 << 16][random(3)]);
    const op = round % 2 === 0 ? Op.DiffTrees : Op.ReadCommits;
    loop.setLimit({
      ending: [],
      below: new Map([['docs', { ending: [{ folderOnly: false }], below: undefined }]]),
    });
    for (let step = 0; step < 6 && loop.isOpen; step++) {
      const items =
        op === Op.DiffTrees
          ? pairWords(Array.from({ length: 20 }, () => [trees[random(80)], trees[random(80)]]))
          : Int32Array.of(Math.ceil(loop.objectCount / 64), ...wordsFor(ids[random(80)]));
      if (step > 3) items[random(Math.min(items.length, 3))] = nonsense();
      loop.submit(workspace, op, items, answer, random(32), 10);
      results.add(Math.sign(loop.finish(workspace)));
      const memory = loop.isOpen ? wordsOf(workspace.memory) : [];
      for (let at = 0; at < memory.length; at++)
        if (memory[at] !== 0 && random(20) === 0) memory[at] = nonsense();
    }
    loop.close();
  }
  expect(results).toEqual(new Set([0, 1]));
});
