import { expect, test } from 'vitest';
import { git, gitBytes, initRepository } from '../support/git';
import { bytes, EMPTY_TREE, openForTest, thrownBy, writeObject, writeTree } from '../support/odd-objects';
import { seededRandom } from '../support/random';
import { CASES, tangledHistory } from '../support/tangled-history';

const LETTERS = { added: 'A', deleted: 'D', modified: 'M', 'type-changed': 'T' };
const LOST = '1'.repeat(40);

/** Compares the differences of many pairs of trees with those of one `git diff-tree`. */
function expectSameAsGit(dir, pairs) {
  const repo = openForTest(dir);
  const trees = pairs.map((pair) => pair.map((side) => repo.resolve(`${side}^{tree}`)));
  const mode = (side) => (side?.mode ?? 0).toString(8).padStart(6, '0');
  let ours = '';
  for (const [from, to] of trees) {
    const id = (side) => side?.id ?? '0'.repeat(from.length);
    ours += `${from} ${to}\n`;
    for (const { status, path, rawPath, before, after } of repo.diffTrees(from, to)) {
      ours += `:${mode(before)} ${mode(after)} ${id(before)} ${id(after)} ${LETTERS[status]}\0`;
      ours += `${(rawPath ?? Buffer.from(path)).toString('latin1')}\0`;
    }
  }
  const input = trees.map((pair) => `${pair.join(' ')}\n`).join('');
  const gits = gitBytes(dir, ['diff-tree', '--stdin', '-r', '-z', '--no-renames'], { input });
  expect(ours.split('\0')).toEqual(gits.toString('latin1').split('\0'));
}

test.each(['sha1', 'sha256'])('lists what git diff-tree -r lists, with %s', (hash) => {
  const { dir, ids } = tangledHistory({ ...CASES[0], init: [`--object-format=${hash}`] });
  const random = seededRandom(1);
  expectSameAsGit(
    dir,
    Array.from({ length: 400 }, () => [ids[random(ids.length)], ids[random(ids.length)]]),
  );
});

test('finds each difference between large trees that are nearly the same bytes', () => {
  const dir = initRepository('--bare');
  const random = seededRandom(2);
  // Ids full of NULs and spaces look like the ends of entries.
  const someId = () => Array.from({ length: 20 }, () => ['00', '20', '31'][random(3)]).join('');
  const rows = Array.from({ length: 400 }, (_, i) => [
    '100644',
    `${1000 + i}${'\xe9'.repeat(random(9))}`,
    someId(),
  ]);
  const versions = Array.from({ length: 24 }, (_, version) => {
    const edited = [...rows];
    for (let edits = 1 + random(4); edits > 0; edits--) {
      const at = [0, edited.length - 1, random(edited.length)][Math.min(2, version % 6)];
      const [mode, name, id] = edited[at];
      const choices = [
        [],
        [['100755', name, id]],
        [['100664', name, id]],
        [[mode, name, `${id.slice(0, -1)}f`]],
      ];
      edited.splice(at, 1, ...choices[random(4)]);
    }
    return writeTree(dir, edited);
  });
  expectSameAsGit(
    dir,
    versions.flatMap((before) => versions.map((after) => [before, after])),
  );
});

test('takes null for an empty side, and never opens equal subtrees', () => {
  const dir = initRepository('--bare');
  const blob = writeObject(dir, 'blob', 'text');
  const file = ['100644', '\xff', blob];
  const item = { mode: 0o100644, type: 'blob', id: blob };
  const added = { status: 'added', path: '\ufffd', rawPath: bytes('\xff'), before: undefined, after: item };
  const repo = openForTest(dir);
  expect([...repo.diffTrees(null, writeTree(dir, [file]))]).toStrictEqual([added]);
  const unreadable = ['40000', 'lost', LOST];
  const [before, after] = [[unreadable], [unreadable, file]].map((rows) => writeTree(dir, rows));
  expect([...repo.diffTrees(before, after)]).toStrictEqual([added]);
  expect(thrownBy(() => [...repo.diffTrees(before, null)])).toMatchObject({ code: 'NOT_FOUND', id: LOST });
});

test('is quick on a trillion empty folders', () => {
  const dir = initRepository('--bare');
  let tree = EMPTY_TREE;
  for (let depth = 0; depth < 12; depth++)
    tree = writeTree(
      dir,
      [...'0123456789'].map((name) => ['40000', name, tree]),
    );
  expect([...openForTest(dir).diffTrees(null, tree)]).toEqual([]);
});

test('refuses a tree that a replace ref puts inside itself', () => {
  const dir = initRepository('--bare');
  const inner = writeTree(dir, [['100644', 'file', LOST]]);
  git(dir, ['replace', inner, writeTree(dir, [['40000', 'again', inner]])]);
  expect(thrownBy(() => [...openForTest(dir).diffTrees(null, inner)]).code).toBe('LIMIT_EXCEEDED');
});
