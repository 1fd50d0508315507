// Objects written byte by byte, for what git reads but would not write.
import { onTestFinished } from 'vitest';
import { openRepository } from '../../src/index';
import { git } from './git';

export const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

/** The bytes of a string that has one char per byte. */
export function bytes(text) {
  return Buffer.from(text, 'latin1');
}

export function writeObject(dir, type, data) {
  return git(dir, ['hash-object', '-w', '--literally', '-t', type, '--stdin'], { input: data });
}

/** A tree of `[mode, name, id]` rows, in the order given. Names have one char per byte. */
export function treeBytes(rows) {
  return Buffer.concat(
    rows.flatMap(([mode, name, id]) => [bytes(`${mode} ${name}\0`), Buffer.from(id, 'hex')]),
  );
}

export function writeTree(dir, rows) {
  return writeObject(dir, 'tree', treeBytes(rows));
}

export function writeCommit(dir, tree, parents = [], time = 1000) {
  const links = [`tree ${tree}`, ...parents.map((parent) => `parent ${parent}`)];
  const people = ['author', 'committer'].map((role) => `${role} ${role} <${role}@example.com> ${time} +0000`);
  return writeObject(dir, 'commit', `${[...links, ...people].join('\n')}\n\nchange\n`);
}

/** Opens a repository until the end of the current test. */
export function openForTest(dir, options = {}) {
  const repo = openRepository(dir, options);
  onTestFinished(() => repo.close());
  return repo;
}

/** What `action` throws. */
export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}
