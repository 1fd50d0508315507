import { expect, test } from 'vitest';
import { git, tryGit } from '../support/git';
import {
  failure,
  gitLines,
  gitOutcome,
  minimalGitDir,
  open,
  openWithEnv,
  outcome,
  writeFiles,
} from '../support/open-context';

/** A repository with blobs that say "0", "1" and so on, and the files that `filesFor` makes of their ids. */
function withBlobs(count, filesFor) {
  const dir = minimalGitDir();
  const ids = Array.from({ length: count }, (_, i) =>
    git(dir, ['hash-object', '-w', '--stdin'], { input: `${i}` }),
  );
  return { dir: writeFiles(dir, filesFor(ids)), ids };
}

function agreed(dir, id, { env = {}, flags = [], options = {} } = {}) {
  const result = outcome(() => {
    const { objects } = openWithEnv(dir, env, options);
    const object = objects.tryRead(id);
    if (object === undefined) throw objects.notFound(id);
    expect(objects.tryInfo(id).size).toBe(object.size);
    expect(objects.tryBorrow(id).data).toEqual(object.data);
    return object.data.toString();
  });
  expect(result).toEqual(gitOutcome(dir, [...flags, 'cat-file', 'blob', id], String, { env }));
  return result;
}

const switched = withBlobs(3, (ids) => ({
  [`refs/replace/${ids[0]}`]: ids[1],
  'packed-refs': `${ids[2]} refs/other/${ids[0]}\n`,
}));

test.each([
  ['by default', {}, '1'],
  ['with --no-replace-objects', { flags: ['--no-replace-objects'], options: { replaceRefs: false } }, '0'],
  ['with GIT_NO_REPLACE_OBJECTS, whatever its value', { env: { GIT_NO_REPLACE_OBJECTS: '' } }, '0'],
  [
    'with core.useReplaceRefs off',
    { flags: ['-c', 'core.useReplaceRefs=no'], options: { config: [['core.useReplaceRefs', 'no']] } },
    '0',
  ],
  ['with GIT_REPLACE_REF_BASE', { env: { GIT_REPLACE_REF_BASE: 'refs/other/' } }, '2'],
])('reads the object that git reads %s', (_, settings, content) => {
  expect(agreed(switched.dir, switched.ids[0], settings)).toBe(content);
});

test('follows four replacements in a row, and refuses five or a circle', () => {
  const { dir, ids } = withBlobs(7, (all) =>
    Object.fromEntries(
      [1, 2, 3, 4, 5, -1, 6].flatMap((to, from) => (to < 0 ? [] : [[`refs/replace/${all[from]}`, all[to]]])),
    ),
  );
  expect(agreed(dir, ids[1])).toBe('5');
  for (const id of [ids[0], ids[6]]) expect(agreed(dir, id).fatal).toMatch(/^replace depth too high/);
  expect(failure(() => open(dir).objects.replace(ids[0])).code).toBe('LIMIT_EXCEEDED');
});

test.each([
  ['in a subfolder', (ids) => ({ [`refs/replace/deep/${ids[0].toUpperCase()}`]: ids[1] }), '1'],
  ['that is symbolic', (ids) => ({ [`refs/replace/${ids[0]}`]: 'ref: refs/x', 'refs/x': ids[1] }), '1'],
  [
    'to a missing object',
    (ids) => ({ [`refs/replace/${ids[0]}`]: '1'.repeat(40) }),
    /^replacement 1+ not found/,
  ],
  [
    'given twice',
    (ids) => ({ [`refs/replace/${ids[0]}`]: ids[1], [`refs/replace/x/${ids[0]}`]: ids[1] }),
    /^duplicate/,
  ],
])('treats a replace ref %s as git does', (_, filesFor, expected) => {
  const { dir, ids } = withBlobs(2, filesFor);
  const result = agreed(dir, ids[0]);
  expect(result.fatal ?? result).toMatch(expected);
});

test('a broken replace ref hides the original, as in git', () => {
  const { dir, ids } = withBlobs(1, ([id]) => ({ [`refs/replace/${id}`]: 'junk' }));
  expect(gitLines(dir, ['cat-file', '--batch-check'], { input: ids[0] })).toEqual([`${ids[0]} missing`]);
  expect(open(dir).objects.tryInfo(ids[0])).toBeUndefined();
});

test('warns of a replace ref that is not named for an id', () => {
  const { dir, ids } = withBlobs(1, ([id]) => ({ 'refs/replace/junk': id }));
  const { objects, warnings } = open(dir);
  expect(objects.hasReplacements).toBe(false);
  expect(`${warnings}\n`).toBe(tryGit(dir, ['cat-file', '-t', ids[0]]).stderr.toString());
});

test('sees a new replace ref after a refresh', () => {
  const { dir, ids } = withBlobs(2, () => ({}));
  const context = open(dir);
  const { view } = context;
  expect(context.objects.replace(ids[0])).toBe(ids[0]);
  git(dir, ['replace', ids[0], ids[1]]);
  context.refresh();
  expect(context.objects.replace(ids[0])).toBe(ids[1]);
  context.adopt(view);
  expect(context.objects.replace(ids[0])).toBe(ids[0]);
});
