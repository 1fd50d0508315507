import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commitFiles, git, gitBytes, initRepository, scratchDir } from '../support/git';
import { expectLikeGit, open } from './oracle';
import { writeObject } from './sample';
import { thrownBy } from '../support/odd-objects';

function stage(dir, lines, ...settings) {
  git(dir, [...settings, 'update-index', '--index-info'], {
    input: Buffer.from(`${lines.join('\n')}\n`, 'latin1'),
  });
}

/** Every entry that git lists is found, and its neighbours in name and stage are as git says. */
function expectIndexLikeGit(dir, others = [], options = {}) {
  const entries = gitBytes(dir, ['ls-files', '-s', '-z'], options)
    .toString('latin1')
    .split('\0')
    .slice(0, -1);
  const listed = entries.map((entry) => /^(\d+) (\w+) (\d)\t(.*)$/.exec(entry).slice(1));
  const { names } = open(dir, options);
  const found = listed.map(([, , number, path]) => names.lookup(`:${number}:${path}`, { mode: 'batch' }));
  expect(found).toEqual(
    listed.map(([mode, id, , path]) => ({ kind: 'found', id, mode: parseInt(mode, 8), path })),
  );
  const paths = [...listed.map((entry) => entry[3]), ...others];
  expectLikeGit(
    dir,
    paths.flatMap((path) => [`:${path}`, `:2:${path}`, `:${path}/`, `:${path.slice(0, -1)}`]),
    options,
  );
}

describe.each(['sha1', 'sha256'])('a %s index', (format) => {
  function populated() {
    const dir = initRepository(`--object-format=${format}`);
    const ids = ['one', 'two'].map((text) => writeObject(dir, 'blob', text));
    const many = Array.from({ length: 300 }, (_, i) => `folder/${i}`);
    const paths = [
      ...many,
      'a',
      'a.b',
      'b/c',
      'caf\xe9',
      `${'long/'.repeat(900)}x`,
      `${'long/'.repeat(900)}y`,
    ];
    stage(dir, [
      ...paths.map((path, i) => `100644 ${ids[i % 2]} 0\t${path}`),
      ...[1, 3].map((n) => `100755 ${ids[n >> 1]} ${n}\tconflict`),
    ]);
    return { dir, ids, many };
  }

  test.each([2, 3, 4])('of version %i', (version) => {
    const { dir } = populated();
    if (version > 2) git(dir, ['update-index', '--skip-worktree', 'a.b']);
    git(dir, ['-c', 'index.threads=3', 'update-index', '--force-write-index', `--index-version=${version}`]);
    expect(readFileSync(join(dir, '.git/index')).readUInt32BE(4)).toBe(version);
    expectIndexLikeGit(dir, ['folder', '']);
  });

  test.each([2, 4])('of version %i that is split, with entries replaced, deleted and added', (version) => {
    const { dir, ids, many } = populated();
    git(dir, ['config', 'splitIndex.maxPercentChange', '100']);
    git(dir, ['update-index', `--index-version=${version}`]);
    git(dir, ['update-index', '--split-index']);
    const gone = ['a', ...many.filter((path) => path.startsWith('folder/2'))];
    stage(dir, [
      ...many.filter((path) => /^folder\/1|7$/.test(path)).map((path) => `100755 ${ids[0]} 0\t${path}`),
      ...gone.map((path) => `0 ${ids[0]} 0\t${path}`),
      ...['added', 'conflict'].map((path) => `100644 ${ids[1]} 0\t${path}`),
    ]);
    const shared = readdirSync(join(dir, '.git')).filter((name) => name.startsWith('sharedindex.'));
    expect(shared).toHaveLength(1);
    expectIndexLikeGit(dir, gone);

    rmSync(join(dir, '.git', shared[0]));
    const error = thrownBy(() => open(dir).names.resolve(':added'));
    expect([error.code, error.message]).toEqual([
      'CORRUPT',
      expect.stringContaining(`${shared[0]} is missing`),
    ]);
  });

  test('that is sparse', () => {
    const dir = initRepository(`--object-format=${format}`);
    commitFiles(dir, { top: '1', 'in/file': '2', 'out/file': '3', 'out/deep/file': '4', 'out.txt': '5' });
    git(dir, ['sparse-checkout', 'set', '--sparse-index', 'in']);
    git(dir, ['config', 'advice.sparseIndexExpanded', 'false']);
    expect(git(dir, ['ls-files', '--sparse'])).toMatch(/^out\/$/m);
    expectIndexLikeGit(dir, ['out', 'out/deep', 'out/absent']);
  });
});

test('the index is read again when it changes, appears or goes', () => {
  const dir = initRepository();
  const { names } = open(dir);
  expect(thrownBy(() => names.resolve(':file')).code).toBe('NOT_FOUND');
  for (const text of ['one', 'two', 'six']) {
    const id = writeObject(dir, 'blob', text);
    stage(dir, [`100644 ${id} 0\tfile`]);
    expect(names.resolve(':file')).toBe(id);
  }
  rmSync(join(dir, '.git/index'));
  expect(thrownBy(() => names.resolve(':file')).code).toBe('NOT_FOUND');
});

test('GIT_INDEX_FILE names another index', () => {
  const dir = initRepository();
  commitFiles(dir, { file: 'text' });
  const env = { GIT_INDEX_FILE: join(scratchDir(), 'elsewhere') };
  renameSync(join(dir, '.git/index'), env.GIT_INDEX_FILE);
  expect(expectLikeGit(dir, [':file'], { env })).toEqual([git(dir, ['rev-parse', 'HEAD:file'])]);
});
