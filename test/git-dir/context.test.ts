// What the object store holds, as a repository's own files and environment arrange it.
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir, tryGit } from '../support/git';
import { failure, gitLines, minimalGitDir, open, openWithEnv, writeFiles } from '../support/open-context';

describe('alternates', () => {
  const root = scratchDir();
  const names = ['one', 'twö words', 'th:ree\t'];
  const [one, two, three] = names.map((name) => join(root, name, 'objects'));
  const ids = names.map((name) => {
    git(root, ['init', '-q', '--bare', name]);
    return git(join(root, name), ['hash-object', '-w', '--stdin'], { input: name });
  });
  const quoted = `"${three.replace('\t', '\\t')}"`;

  /** Which of the three blobs both git and packlens find. */
  function agreed(dir, env = {}) {
    const answers = gitLines(dir, ['cat-file', '--batch-check'], { input: `${ids.join('\n')}\n`, env });
    const { store } = openWithEnv(dir, env);
    expect(ids.map((id) => store.has(id))).toEqual(answers.map((line) => !line.endsWith('missing')));
    return ids.flatMap((id, i) => (store.has(id) ? [i + 1] : []));
  }

  function borrowing(text, fromOne = '') {
    const dir = minimalGitDir();
    writeFiles(one, { 'info/alternates': fromOne.replace('{self}', join(dir, 'objects')) });
    return writeFiles(dir, {
      'objects/info/alternates': text.replace('{relative}', relative(join(dir, 'objects'), two)),
    });
  }

  test.each([
    ['absolute', `${one}\n${two}/`, '', [1, 2]],
    ['relative', '{relative}\n', '', [2]],
    ['chained', `${one}\n`, `../../${names[1]}/objects\n`, [1, 2]],
    ['quoted', `${quoted}\n`, '', [3]],
    ['commented', `# ${one}\n\n${two}\n`, '', [2]],
    ['circular', `${one}\n`, `{self}\n${one}\n${two}\n`, [1, 2]],
    ['gone', `${root}/gone/objects\n${two}\n`, '', [2]],
    ['saved with CRLF', `${one}\r\n`, '', []],
  ])('that are %s are searched as git searches them', (_, text, fromOne, found) => {
    expect(agreed(borrowing(text, fromOne))).toEqual(found);
  });

  test('that are gone are reported', () => {
    const { store, warnings } = open(borrowing(`${root}/gone\n`));
    store.has(ids[0]);
    expect(warnings).toEqual([
      `error: object directory ${root}/gone does not exist; check .git/objects/info/alternates`,
    ]);
  });

  test('come from the environment too, but only if it is passed', () => {
    const dir = borrowing('', `${two}\n`);
    expect(agreed(dir, { GIT_ALTERNATE_OBJECT_DIRECTORIES: `${quoted}::${one}` })).toEqual([1, 2, 3]);
    expect(agreed(dir, { GIT_OBJECT_DIRECTORY: one })).toEqual([1, 2]);
    expect(open(dir).store.has(ids[0])).toBe(false);
  });

  test('in the environment are relative to the top of the work tree', () => {
    const dir = writeFiles(initRepository(), { 'a/b/file': '' });
    expect(agreed(join(dir, 'a/b'), { GIT_ALTERNATE_OBJECT_DIRECTORIES: relative(dir, two) })).toEqual([2]);
  });
});

describe.each(['sha1', 'sha256'])('a clone with %s ids', (algorithm) => {
  const origin = initRepository(`--object-format=${algorithm}`);
  const head = commitFiles(origin, { file: 'content' });
  const blob = git(origin, ['rev-parse', 'HEAD:file']);
  git(origin, ['config', 'uploadpack.allowFilter', 'true']);

  test.each([
    ['--shared', origin],
    ['--no-local', origin],
  ])('made with %s gives the bytes of its origin', (...args) => {
    const dir = scratchDir();
    git(dir, ['clone', '-q', ...args, '.']);
    const { refs, objects, store } = open(dir);
    expect([store.hashAlgorithm, refs.resolve('HEAD').id]).toEqual([algorithm, head]);
    expect(objects.tryRead(head).data).toEqual(tryGit(origin, ['cat-file', 'commit', head]).stdout);
    expect(objects.tryRead(blob).data.toString()).toBe('content');
  });

  test('that is partial says why a promised object is missing, and fetches nothing', () => {
    const dir = scratchDir();
    git(dir, ['clone', '-q', '--bare', '--filter=blob:none', `file://${origin}`, '.']);
    const before = readdirSync(join(dir, 'objects'), { recursive: true });
    const { store } = open(dir);
    expect(store.info(head).type).toBe('commit');
    expect(failure(() => store.read(blob))).toMatchObject({
      code: 'NOT_FOUND',
      id: blob,
      message: expect.stringMatching(/partial clone/),
    });
    expect(readdirSync(join(dir, 'objects'), { recursive: true })).toEqual(before);
    expect(gitLines(dir, ['rev-list', '--objects', '--missing=print', 'HEAD'])).toContain(`?${blob}`);
  });
});

test.each([
  ['[remote "origin"]\npromisor = true\n', true],
  ['[extensions]\npartialClone = origin\n', true],
  ['[remote "origin"]\npromisor = false\n', false],
])('the config %j marks a partial clone: %s', (config, isPartial) => {
  const { store } = open(minimalGitDir({ config }));
  expect(store.notFound('1'.repeat(40)).message.includes('partial clone')).toBe(isPartial);
});
