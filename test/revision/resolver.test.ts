import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { commitFiles, git, initRepository } from '../support/git';
import { expectDiagnosticsLikeGit, expectLikeGit, open } from './oracle';
import { PATHS, sampleRepository, tagText, writeObject } from './sample';
import { thrownBy } from '../support/odd-objects';

const { dir, first, second, side, merge, last, tree, blob, tag } = sampleRepository();
const ABSENT = '1'.repeat(40);
const batch = { mode: 'batch', report: () => {} };

describe('refs', () => {
  test("are looked up in git's order, with a warning if several match", () => {
    const names = [
      'both',
      'heads/both',
      'top',
      'origin',
      'origin/side',
      'ORIG_HEAD',
      'FETCH_HEAD',
      '@',
      'caf\xe9',
    ];
    expect(expectLikeGit(dir, names)).toEqual([first, second, side, merge, first, merge, side, last, side]);
    expectLikeGit(dir, ['both'], { config: { 'core.warnAmbiguousRefs': 'false' } });
    expectLikeGit(dir, ['both:README', 'both:a']);
  });

  test('that dangle or are broken are passed over with a warning', () => {
    const own = initRepository();
    const id = commitFiles(own, { file: '' });
    writeFileSync(join(own, '.git/refs/main'), 'ref: refs/heads/gone\n');
    writeFileSync(join(own, '.git/refs/tags/main'), 'not an id\n');
    expect(expectLikeGit(own, ['main'])).toEqual([id]);
  });

  test('cannot lead out of the git directory', () => {
    writeFileSync(join(dir, 'outside'), `${first}\n`);
    const names = ['../outside', 'refs/../../outside', join(dir, 'outside'), '../outside@{0}'];
    expect(expectLikeGit(dir, names)).toEqual(names.map((name) => `${name} missing`));
  });
});

describe('operators', () => {
  test('climb and peel', () => {
    const names = [
      '@^',
      '@~^2',
      '@~3',
      'nested^{}',
      'nested^{tag}',
      'v1^{object}',
      'tree^{tree}',
      'blob^{}',
      'v1~',
    ];
    expect(expectLikeGit(dir, names)).toEqual([
      merge,
      side,
      first,
      second,
      expect.any(String),
      tag,
      tree,
      blob,
      first,
    ]);
  });

  test('search messages, youngest first', () => {
    const names = [
      ':/^fix: a',
      ':/!!urgent',
      ':/!-alone',
      '@^{/with a body}',
      '@~2^{/urgent}',
      ':/fix',
      ':/(',
      ':/!x',
    ];
    expect(expectLikeGit(dir, names).slice(0, 4)).toEqual([second, side, last, first]);
  });

  test('honour grafts, shallow boundaries and replace refs', () => {
    const own = sampleRepository();
    writeFileSync(join(own.dir, '.git/shallow'), `${own.second}\n`);
    git(own.dir, ['replace', '--graft', own.last, own.side, own.second]);
    const names = ['@^', '@^2', '@^2^', '@^2^{/first}', '@^{/merge}'];
    expect(expectLikeGit(own.dir, names)).toEqual([
      side,
      second,
      ...names.slice(2).map((name) => `${name} missing`),
    ]);
  });

  test('end on a circle of commits or of tags', () => {
    const own = sampleRepository();
    git(own.dir, ['replace', '--graft', own.first, own.merge]);
    git(own.dir, ['replace', own.tag, 'nested']);
    const { names } = open(own.dir);
    expect(names.resolve('main~2147483647')).toBe(
      git(own.dir, ['rev-parse', `main~${3 + (2147483647 % 3)}`]),
    );
    expect(thrownBy(() => names.resolve('v1^{}')).code).toBe('LIMIT_EXCEEDED');
  });

  test('may be piled up without overflowing the stack', () => {
    const { names } = open(dir);
    expect(names.resolve(`main${'^0'.repeat(20_000)}${'^{}'.repeat(1000)}`)).toBe(last);
    expect(thrownBy(() => names.resolve(`main${'^{}'.repeat(1001)}`)).code).toBe('LIMIT_EXCEEDED');
    expect(thrownBy(() => names.resolve(`main${'~'.repeat(2 ** 20)}`)).code).toBe('LIMIT_EXCEEDED');
  });
});

describe('paths', () => {
  test('carry their mode and their place from the top', () => {
    const { names } = open(join(dir, 'a'));
    expect(names.lookup('@:../a0', batch)).toMatchObject({ mode: 0o100755, path: 'a0' });
    expect(names.lookup(':./c/round', batch)).toMatchObject({ mode: 0o120000, path: 'a/c/round' });
    expect(names.lookup('@:', batch)).toEqual({ kind: 'found', id: tree, mode: undefined, path: '' });
  });

  test('have every outcome of following links', () => {
    const ends = ['', '/', '/b', '/..', '/../README'];
    const names = [...PATHS, 'empty'].flatMap((path) => ends.map((end) => `with-module:${path}${end}`));
    const outcomes = expectLikeGit(dir, names, { followSymlinks: true }).join('\n');
    for (const outcome of ['symlink', 'dangling', 'loop', 'notdir', 'missing'])
      expect(outcomes).toContain(outcome);
  });

  test("fail in a single lookup with git's diagnostics", () => {
    const names =
      '@:nothing @:untracked @:README/x absent:a blob:a :nothing :untracked :a :both-sides :1:README : :/fix';
    expectDiagnosticsLikeGit(dir, [
      ...names.split(' '),
      '@:../x',
      'absent',
      `${tree}~`,
      '@^{blob}',
      `@:${'x'.repeat(300)}`,
    ]);
    expectDiagnosticsLikeGit(join(dir, 'a'), ['@:b', '@:./nothing', '@:../untracked', ':b', ':1:./b']);
    expectDiagnosticsLikeGit(join(dir, '.git'), ['@:./README', '@:config', ':config']);
  });
});

describe('a batch', () => {
  test('resolves a revision once, until it is refreshed', () => {
    const own = initRepository();
    commitFiles(own, { 'a/b': 'old', 'a/c': '' });
    const { context, names } = open(own);
    names.lookup('HEAD:a/c', batch);
    const reads = [
      vi.spyOn(context.refs, 'lookup'),
      vi.spyOn(context.objects, 'tryRead'),
      vi.spyOn(context.objects, 'tryBorrow'),
    ];
    expect(names.lookup('HEAD:a/b', batch).id).toBe(git(own, ['rev-parse', 'HEAD:a/b']));
    for (const read of reads) expect(read).not.toHaveBeenCalled();

    commitFiles(own, { 'a/b': 'new' });
    names.refresh();
    expect(names.lookup('HEAD:a/b', batch).id).toBe(git(own, ['rev-parse', 'HEAD:a/b']));
    commitFiles(own, { 'a/b': 'newer' });
    expect(names.resolve('HEAD:a/b')).toBe(git(own, ['rev-parse', 'HEAD:a/b']));
  });
});

describe('the library', () => {
  const holed = writeObject(dir, 'tree', `40000 gone\0${'\x11'.repeat(20)}`);
  const malformed = writeObject(dir, 'tag', tagText(first, 'thing', 'malformed'));

  const treeless = writeObject(dir, 'commit', `parent ${first}\n\nno tree`);

  test.each([
    ['absent', 'NOT_FOUND', 'Not a valid object name absent'],
    ['@:untracked', 'NOT_FOUND', "path 'untracked' does not exist in '@'"],
    [':untracked', 'NOT_FOUND', "path 'untracked' is not in the index"],
    ['main\0', 'NOT_FOUND', 'Not a valid object name'],
    ['tree^', 'WRONG_TYPE', 'is a tree, not a commit'],
    [':/(', 'INVALID_NAME', "invalid regular expression '('"],
    [`${holed}:gone/file`, 'NOT_FOUND', ABSENT],
    [`${malformed}^{}`, 'CORRUPT', 'unknown tag type'],
    [`${treeless}^`, 'CORRUPT', 'tree line'],
  ])('says why %j fails', (name, code, message) => {
    expect(thrownBy(() => open(dir).names.resolve(name))).toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
  });

  test('has what the command only calls missing', () => {
    const names = [
      `${holed}:gone/file`,
      `${malformed}^{}`,
      `${treeless}~`,
      `${treeless}^{/no}`,
      `${ABSENT}^{object}`,
      `${ABSENT}~1`,
      `${ABSENT}:`,
    ];
    expect(expectLikeGit(dir, names, { stderr: false })).toEqual(names.map((name) => `${name} missing`));
  });

  test('peels an id to a type, or to nothing', () => {
    const { names } = open(dir);
    expect([names.peel(tag, 'commit'), names.peel(last, 'tree'), names.peel(last, 'blob')]).toEqual([
      second,
      tree,
      undefined,
    ]);
  });
});
