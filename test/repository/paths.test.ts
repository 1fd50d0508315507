// Paths as tools hold them.
import { rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { openRepository } from '../../src/index';
import { commitFiles, git, initRepository, scratchDir, tryGit } from '../support/git';
import { openForTest, thrownBy } from '../support/odd-objects';

const PAGE = 'docs/é 100%#.md';
const dir = initRepository();
symlinkSync('docs', join(dir, 'inner-link'));
commitFiles(dir, { [PAGE]: 'page', 'gone/deep/old.md': 'old', other: '1' });
rmSync(join(dir, 'gone'), { recursive: true });
commitFiles(dir, {});
git(dir, ['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},removed-module`]);
git(dir, ['commit', '-q', '-m', 'a submodule that the next commit removes']);
git(dir, ['update-index', '--force-remove', 'removed-module']);
git(dir, ['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},module`]);
git(dir, ['commit', '-q', '-m', 'a submodule that is not checked out']);

const links = scratchDir();
symlinkSync(dir, join(links, 'tree'));
symlinkSync(join(dir, '..'), join(links, 'above'));
symlinkSync(join(dir, 'docs'), join(links, 'docs'));
const roots = [dir, `${dir}//docs/..`, join(links, 'tree'), join(links, 'above', basename(dir))];
const FORMS = {
  'a string': (path) => path,
  bytes: (path) => Buffer.from(path),
  'a URL': (path) => pathToFileURL(path),
  "a URL's text": (path) => pathToFileURL(path).href,
};

const gitAnswers = {};

describe.each(Object.entries(FORMS))('an absolute path as %s', (_, form) => {
  test('means what it does to git', () => {
    const repo = openForTest(dir);
    const names = [
      PAGE,
      'gone/deep/old.md',
      'gone/',
      'other/',
      'inner-link',
      `inner-link/${basename(PAGE)}`,
      '',
    ];
    for (const path of roots.flatMap((root) => names.map((name) => `${root}/${name}`))) {
      const expected = (gitAnswers[path] ??= git(dir, [
        '--literal-pathspecs',
        'rev-list',
        '-1',
        'HEAD',
        '--',
        path,
      ]));
      const given = form(path);
      expect(repo.lastModified('HEAD', [given]).get(given)?.id ?? '', path).toBe(expected);
      expect(repo.log('HEAD', { paths: [given] }).next().value?.id ?? '', path).toBe(expected);
    }
  });

  test('serves to read a file and to walk a folder', () => {
    const repo = openForTest(join(links, 'tree'));
    expect(repo.readFile('HEAD', form(join(dir, PAGE))).toString()).toBe('page');
    expect(repo.readFile('HEAD', form(join(links, PAGE))).toString()).toBe('page');
    expect([...repo.walkTree('HEAD', { prefix: form(join(dir, 'docs')) })]).toMatchObject([{ path: PAGE }]);
  });
});

test('a relative path starts at the root, wherever the repository was opened', () => {
  expect(openForTest(join(dir, 'docs')).readFile('HEAD', PAGE).toString()).toBe('page');
});

test.each([`${dir}-sibling/a`, `${dir}/../a`, '/', join(links, 'none/a'), '../a'])(
  'a path outside names the root: %#',
  (path) => {
    expect(tryGit(dir, ['log', '--', path]).stderr.toString()).toMatch(/outside repository|Invalid path/);
    expect(thrownBy(() => openForTest(dir).readFile('HEAD', path))).toMatchObject({
      code: 'INVALID_NAME',
      message: `path '${path}' is outside the tree at '${dir}'`,
    });
  },
);

test('an absolute path needs a work tree, and a URL must be that of a file', () => {
  expect(thrownBy(() => openForTest(join(dir, '.git')).readFile('HEAD', join(dir, PAGE))).message).toContain(
    'has no work tree',
  );
  for (const url of [new URL('https://example.com/a'), 'file:///a%2fb']) {
    expect(thrownBy(() => openForTest(dir).readFile('HEAD', url)).code).toBe('INVALID_NAME');
  }
});

describe('openRepository', () => {
  test.each(['', PAGE, 'inner-link', 'gone/deep/old.md', 'gone', '.git/HEAD'])(
    'finds the repository of %j',
    (name) => {
      for (const path of [join(dir, name), join(links, 'tree', name)]) {
        for (const given of [path, pathToFileURL(path), pathToFileURL(path).href]) {
          expect(openForTest(given).gitDir).toBe(join(dir, '.git'));
        }
      }
    },
  );

  test.each(['mistyped', 'docs/never.md', 'other/below', 'module', 'module/a', 'removed-module'])(
    'does not take the repository above %j for its own',
    (name) => {
      expect(thrownBy(() => openRepository(join(dir, name)))).toMatchObject({
        code: 'NOT_A_REPOSITORY',
        message: `cannot change to '${join(dir, name)}': No such file or directory`,
      });
    },
  );
});
