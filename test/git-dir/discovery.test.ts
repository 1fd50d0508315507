import { appendFileSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { commitFiles, git, gitIsAtLeast, initRepository, run, scratchDir, tryGit } from '../support/git';
import {
  failure,
  gitOutcome,
  minimalGitDir,
  open,
  openWithEnv,
  outcome,
  writeFiles,
} from '../support/open-context';

const QUESTIONS = [
  ...['rev-parse', '--path-format=absolute', '--git-dir', '--git-common-dir'],
  ...['--git-path', 'objects', '--git-path', 'index'],
  ...['--is-bare-repository', '--is-inside-work-tree', '--show-prefix'],
];

function gitLayout(dir, env, flags) {
  const parse = (output) => {
    const [gitDir, commonDir, objectsDir, indexFile, bare, inside, prefix] = Buffer.from(output, 'latin1')
      .toString()
      .split('\n');
    const top = tryGit(dir, [...flags, 'rev-parse', '--show-toplevel'], { env });
    const workTree = top.status === 0 ? top.stdout.toString().slice(0, -1) : undefined;
    return {
      gitDir,
      commonDir,
      objectsDir,
      indexFile,
      workTree,
      prefix,
      bare: bare === 'true',
      insideWorkTree: inside === 'true',
    };
  };
  return gitOutcome(dir, [...flags, ...QUESTIONS], parse, { env });
}

function ownLayout(dir, env, options) {
  return outcome(() => {
    const { gitDir, commonDir, objectsDir, indexFile, workTree, prefix, bare, insideWorkTree } = openWithEnv(
      dir,
      env,
      options,
    ).layout;
    const paths = {
      gitDir,
      commonDir: resolve(commonDir),
      objectsDir: resolve(objectsDir),
      indexFile: resolve(indexFile),
    };
    return { ...paths, workTree, prefix: Buffer.from(prefix, 'latin1').toString(), bare, insideWorkTree };
  });
}

/** Returns the layout, or `{ fatal }`, on which git and packlens agree. */
function agreed(dir, env = {}, options = {}) {
  const flags = [
    ...(options.gitDir ? [`--git-dir=${options.gitDir}`] : []),
    ...(options.workTree ? [`--work-tree=${options.workTree}`] : []),
    ...(options.bare ? ['--bare'] : []),
  ];
  const layout = ownLayout(dir, env, options);
  expect(layout).toEqual(gitLayout(dir, env, flags));
  return layout;
}

function withSubfolder(dir) {
  mkdirSync(join(dir, 'a/b'), { recursive: true });
  return dir;
}

let root, work, bare, linked, head;
beforeAll(() => {
  root = scratchDir();
  [work, bare, linked] = ['mon dépôt', 'bare é.git', 'linked ü'].map((name) => join(root, name));
  git(root, ['init', '-q', '-b', 'main', work]);
  head = commitFiles(work, { 'a/b/file': 'text', 'ü ber/file': 'more' });
  git(root, ['clone', '-q', '--bare', work, bare]);
  git(work, ['worktree', 'add', '-q', '-b', 'side', linked]);
  symlinkSync(join(work, 'a/b'), join(root, 'link'));
});

describe('from a folder', () => {
  test.each([
    ['the top of a work tree', 'mon dépôt'],
    ['a subfolder', 'mon dépôt/a/b'],
    ['a subfolder with accents', 'mon dépôt/ü ber'],
    ['a link into the work tree', 'link'],
    ['the git directory', 'mon dépôt/.git'],
    ['a folder inside the git directory', 'mon dépôt/.git/refs/heads'],
    ['a bare repository', 'bare é.git'],
    ['a folder inside a bare repository', 'bare é.git/objects'],
    ['a linked worktree', 'linked ü/a'],
  ])('finds the repository from %s', (_, path) => {
    agreed(join(root, path));
    expect(open(join(root, path)).refs.resolve('HEAD').id).toBe(head);
  });

  test("finds the repository from a linked worktree's git directory", () => {
    expect(agreed(agreed(linked).gitDir).commonDir).toBe(join(work, '.git'));
  });

  test('follows relative links to a worktree after the whole has moved', () => {
    const before = scratchDir();
    git(before, ['clone', '-q', work, 'main']);
    git(join(before, 'main'), [
      'worktree',
      'add',
      '-q',
      ...(gitIsAtLeast(2, 48) ? ['--relative-paths'] : []),
      '../side',
    ]);
    if (!gitIsAtLeast(2, 48))
      writeFileSync(join(before, 'side/.git'), 'gitdir: ../main/.git/worktrees/side\n');
    const after = join(scratchDir(), 'moved');
    renameSync(before, after);
    expect(agreed(join(after, 'side/a')).commonDir).toBe(join(after, 'main/.git'));
  });

  test('finds a submodule, from its work tree and from its git directory', () => {
    const outer = initRepository();
    git(outer, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', work, 'libs/sub é']);
    const { gitDir } = agreed(join(outer, 'libs/sub é/a'));
    expect(gitDir).toBe(join(outer, '.git/modules/libs/sub é'));
    expect(agreed(gitDir).workTree).toBe(join(outer, 'libs/sub é'));
  });

  test('follows a .git that is a symbolic link', () => {
    const dir = scratchDir();
    symlinkSync(join(work, '.git'), join(dir, '.git'));
    expect(agreed(dir).workTree).toBe(dir);
  });

  test.each([
    ['is empty', {}],
    ['has no objects', { HEAD: 'ref: refs/heads/main\n', 'refs/x': '' }],
    ['has a HEAD that is no ref', { HEAD: 'main\n', 'refs/x': '', 'objects/x': '' }],
    ['has a HEAD outside refs/', { HEAD: 'ref: main\n', 'refs/x': '', 'objects/x': '' }],
  ])('passes over a .git folder that %s', (_, files) => {
    const outer = withSubfolder(initRepository());
    mkdirSync(join(outer, 'a/.git'));
    writeFiles(join(outer, 'a/.git'), files);
    expect(agreed(join(outer, 'a/b')).workTree).toBe(outer);
  });

  test('opens a repository with no config, and one whose HEAD is a symbolic link', () => {
    const dir = minimalGitDir();
    expect(agreed(dir).bare).toBe(true);
    rmSync(join(dir, 'HEAD'));
    symlinkSync('refs/heads/old', join(dir, 'HEAD'));
    expect(agreed(dir).gitDir).toBe(dir);
  });

  test('takes a gitfile for the folder that holds it, and refuses other files and absent paths', () => {
    expect(open(join(linked, '.git')).layout.workTree).toBe(linked);
    expect(failure(() => open(join(work, 'a/b/file'))).message).toMatch(/Not a directory$/);
    expect(failure(() => open(join(root, 'nowhere'))).code).toBe('NOT_A_REPOSITORY');
  });
});

describe('a gitfile', () => {
  test.each([
    ['no newline', (path) => `gitdir: ${path}`],
    ['CRLF and blank lines', (path) => `gitdir: ${path}\r\n\r\n`],
    ['a relative path', (path, dir) => `gitdir: ${relative(dir, path)}/\n`],
  ])('may have %s', (_, content) => {
    const dir = withSubfolder(scratchDir());
    writeFileSync(join(dir, '.git'), content(join(work, '.git'), dir));
    expect(agreed(join(dir, 'a')).prefix).toBe('a/');
  });

  test.each([
    ['', 'invalid gitfile format'],
    ['\ufeffgitdir: x\n', 'invalid gitfile format'],
    ['gitdir:x\n', 'invalid gitfile format'],
    ['gitdir: \n', 'no path in gitfile'],
    ['x'.repeat(2 ** 20 + 1), 'too large'],
  ])('that is malformed ends the search (%#)', (content, reason) => {
    expect(agreed(writeFiles(scratchDir(), { '.git': content })).fatal).toContain(reason);
  });

  test('that leads nowhere ends the search', () => {
    const dir = writeFiles(initRepository(), { 'sub/.git': 'gitdir: ../gone\n' });
    expect(tryGit(join(dir, 'sub'), ['rev-parse']).status).toBe(128);
    expect(failure(() => open(join(dir, 'sub'))).message).toBe(
      `gitfile does not point to a valid repository: ${dir}/sub/.git`,
    );
  });

  test('that is a pipe is refused, not waited for', () => {
    const dir = scratchDir();
    run('mkfifo', [join(dir, '.git')]);
    expect(failure(() => open(dir)).message).toBe(`not a regular file: '${dir}/.git'`);
  });
});

describe('the config', () => {
  test.each([
    ['[core]\nbare = true', undefined],
    ['[core]\nworktree = ../a', 'a'],
    ['[core]\nworktree = ../a/b/..', 'a'],
    ['[core]\nbare = true\nworktree = ../a', undefined],
    ['[include]\npath = extra', ''],
  ])('places the work tree: %j', (text, expected) => {
    const dir = writeFiles(withSubfolder(initRepository()), { '.git/extra': '[core]\nworktree = ../a\n' });
    appendFileSync(join(dir, '.git/config'), text);
    for (const start of ['', 'a/b', '.git']) agreed(join(dir, start));
    expect(open(dir).layout.workTree).toBe(expected === undefined ? undefined : join(dir, expected));
  });

  test('may not name a relative work tree that is gone', () => {
    const dir = initRepository();
    git(dir, ['config', 'core.worktree', '../gone']);
    expect(agreed(dir).fatal).toMatch(/^cannot chdir/);
  });

  test('of a bare repository does not make its linked worktrees bare, but config.worktree does', () => {
    const dir = scratchDir();
    git(dir, ['clone', '-q', '--bare', work, 'main.git']);
    git(join(dir, 'main.git'), ['worktree', 'add', '-q', '../side']);
    const { gitDir, workTree } = agreed(join(dir, 'side'));
    expect(workTree).toBe(join(dir, 'side'));
    appendFileSync(join(dir, 'main.git/config'), '[core]\nbare = false\n[extensions]\nworktreeConfig\n');
    writeFileSync(join(gitDir, 'config.worktree'), '[core]\nbare\n');
    expect(agreed(join(dir, 'side')).bare).toBe(true);
  });
});

describe('the environment', () => {
  test.each([
    ['', { GIT_DIR: 'mon dépôt/.git' }],
    ['', { GIT_DIR: 'bare é.git' }],
    ['', { GIT_DIR: 'linked ü/.git' }],
    ['', { GIT_DIR: 'link/../../.git' }],
    ['', { GIT_DIR: 'mon dépôt/.git', GIT_IMPLICIT_WORK_TREE: '0' }],
    ['', { GIT_DIR: 'bare é.git', GIT_WORK_TREE: 'mon dépôt' }],
    ['mon dépôt/a/b', { GIT_DIR: '../../.git' }],
    ['mon dépôt/a/b', { GIT_DIR: '../../.git', GIT_WORK_TREE: '..' }],
    ['mon dépôt/a/b', { GIT_WORK_TREE: '..' }],
    ['mon dépôt/a/b', { GIT_INDEX_FILE: 'other index' }],
    ['mon dépôt', { GIT_WORK_TREE: 'not yet' }],
    ['mon dépôt', { GIT_OBJECT_DIRECTORY: '../bare é.git/objects' }],
    ['mon dépôt', { GIT_COMMON_DIR: '../bare é.git' }],
    ['bare é.git/refs', { GIT_WORK_TREE: '../..' }],
  ])('from %j obeys %j', (start, env) => {
    expect(agreed(join(root, start), env)).not.toHaveProperty('fatal');
  });

  test.each([
    { GIT_DIR: 'a' },
    { GIT_DIR: '' },
    { GIT_DIR: 'a/b/file' },
    { GIT_WORK_TREE: '' },
    { GIT_OBJECT_DIRECTORY: 'gone' },
  ])('is refused with %j', (env) =>
    expect(agreed(work, { GIT_CEILING_DIRECTORIES: root, ...env })).toHaveProperty('fatal'),
  );

  test.each([
    ['{work}', false],
    ['{work}/', false],
    ['{work}/a', false],
    ['{work}/a/b', true],
    ['{root}', true],
    ['/', true],
    ['a', true],
    ['{work}/a/b/file:/nowhere:{work}', false],
    ['{root}/link/..', false],
    [':{root}/link/..', true],
    [':{work}/', false],
  ])('sets a ceiling: %s', (list, found) => {
    const ceilings = list.replaceAll('{work}', work).replaceAll('{root}', root);
    expect('gitDir' in agreed(join(work, 'a/b'), { GIT_CEILING_DIRECTORIES: ceilings })).toBe(found);
  });

  test.each([
    ['', { gitDir: 'mon dépôt/.git', workTree: 'mon dépôt/a' }],
    ['bare é.git', { bare: true }],
    ['mon dépôt/.git', { bare: true }],
    ['mon dépôt', { bare: true }],
    ['mon dépôt', { bare: true, gitDir: '.git' }],
    ['bare é.git', { bare: true, workTree: '..' }],
  ])('from %j yields to the options %j', (start, options) => {
    agreed(join(root, start), options.gitDir ? { GIT_DIR: 'bare é.git' } : {}, options);
  });

  test('is not read unless it is passed', () => {
    vi.stubEnv('GIT_DIR', bare);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(open(work).layout.gitDir).toBe(join(work, '.git'));
    expect(open(work, { env: process.env }).layout.gitDir).toBe(bare);
  });
});
