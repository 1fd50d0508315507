import { expect, test } from 'vitest';
import { parseTree } from '../../src/objects/tree';
import { git, initRepository, tryGit } from '../support/git';
import { bytes, thrownBy, treeBytes, writeObject } from '../support/odd-objects';

const dir = initRepository('--bare');
const ID = '0100200a'.repeat(5);

test('reads odd modes as git ls-tree does', () => {
  const modes = [
    '100644',
    '100664',
    '100600',
    '100775',
    '100011',
    '040000',
    '40755',
    '120777',
    '160000',
    '0',
    '644',
  ];
  const data = treeBytes([...modes, '7777777777100755'].map((mode, i) => [mode, `name ${i}`, ID]));
  const id = writeObject(dir, 'tree', data);
  const ours = parseTree(id, data).map(
    (e) => `${e.mode.toString(8).padStart(6, '0')} ${e.type} ${e.id}\t${e.name}`,
  );
  expect(ours.join('\n')).toBe(git(dir, ['ls-tree', id]));
});

test('gives the bytes of just those names that are not UTF-8', () => {
  const data = treeBytes(
    ['\xc3\xa9', '\xe9', '\xef\xbb\xbf\xef\xbf\xbd'].map((name) => ['100644', name, ID]),
  );
  const file = { mode: 0o100644, type: 'blob', id: ID };
  const entries = parseTree(ID, data);
  data.fill(0);
  expect(entries).toStrictEqual([
    { name: 'é', ...file },
    { name: '\ufffd', ...file, rawName: bytes('\xe9') },
    { name: '\ufeff\ufffd', ...file },
  ]);
});

test.each([
  ['too-short tree object', treeBytes([['100644', 'a', ID]]).subarray(0, -1)],
  ['malformed mode in tree entry', treeBytes([['100684', 'a', ID]])],
  ['malformed mode in tree entry', treeBytes([['', 'a', ID]])],
  ['empty filename in tree entry', treeBytes([['100644', '', ID]])],
])("refuses a tree with git's reason: %s", (reason, data) => {
  const id = writeObject(dir, 'tree', data);
  expect(tryGit(dir, ['ls-tree', id]).stderr.toString()).toContain(reason);
  expect(thrownBy(() => parseTree(id, data))).toMatchObject({
    code: 'CORRUPT',
    message: `tree ${id} is malformed: ${reason}`,
  });
});
