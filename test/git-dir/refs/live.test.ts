// Readers run while another process rewrites the files that hold the refs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LooseRefs } from '../../../src/git-dir/refs/loose-refs';
import { LiveFile, openPaged } from '../../../src/git-dir/refs/paged-file';
import { commitFiles, GIT, git, gitEnv, gitIsAtLeast, initRepository, scratchDir } from '../../support/git';
import { open } from '../../support/open-context';
import { reftableFixture } from './reftable-fixture';

/** Reads until the writer ends. Returns the ids that `name` had, with `undefined` for a miss. */
async function readDuring(dir, [program, ...args], name, count) {
  const { refs } = open(dir);
  const writer = spawn(program, args, { cwd: dir, env: { ...gitEnv, GIT }, stdio: 'inherit' });
  const ended = once(writer, 'exit');
  const ids = new Set();
  const counts = new Set();
  try {
    for (let round = 0; writer.exitCode === null && writer.signalCode === null; round++) {
      for (let i = 0; i < 20; i++) ids.add(refs.resolve(name)?.id);
      counts.add(refs.list(round % 10 ? name : 'refs/').length);
      await nextTurn();
    }
  } finally {
    writer.kill();
  }
  expect(await ended).toEqual([0, null]);
  expect(counts).toEqual(new Set([1, count]));
  return ids;
}

async function readDuringPackRefs(...initArgs) {
  const dir = initRepository(...initArgs);
  const ids = [commitFiles(dir, { file: '1' }), commitFiles(dir, { file: '2' })];
  const tags = Array.from({ length: 3000 }, (_, i) => `create refs/tags/${i} ${ids[0]}\n`);
  git(dir, ['update-ref', '--stdin'], { input: `${tags.join('')}create refs/deep/down/moving ${ids[0]}\n` });
  git(dir, ['pack-refs', '--all']);
  const script = `for id in ${`${ids.join(' ')} `.repeat(20)}; do "$GIT" update-ref refs/deep/down/moving $id; "$GIT" pack-refs --all; done`;
  expect(await readDuring(dir, ['sh', '-ec', script], 'refs/deep/down/moving', 3002)).toEqual(new Set(ids));
}

test('no ref goes missing while git moves and packs it', () => readDuringPackRefs());

test.runIf(gitIsAtLeast(2, 45))('no ref goes missing while git compacts reftables', () =>
  readDuringPackRefs('--ref-format=reftable'),
);

// The one moment that matters, which a free-running loop seldom hits.
test.each(['read', 'list'])(
  'a ref that is packed just before its loose file is looked for is still found by %s',
  (method) => {
    const dir = initRepository();
    const id = commitFiles(dir, { file: '1' });
    const original = LooseRefs.prototype[method];
    const spy = vi.spyOn(LooseRefs.prototype, method).mockImplementation(function (name) {
      git(dir, ['pack-refs', '--all']);
      return original.call(this, name);
    });
    onTestFinished(() => spy.mockRestore());
    const { refs } = open(dir);
    const name = 'refs/heads/main';
    expect(method === 'read' ? refs.resolve(name) : refs.list()[0]).toEqual({ id, name });
    expect(spy).toHaveBeenCalled();
  },
);

// The steps of a compaction, for where git is too old to do one, and far more often than git could.
const REPLACE_TABLES = `
  const fs = require('node:fs');
  process.chdir('reftable');
  let old = fs.readFileSync('tables.list', 'utf8').trim();
  for (let i = 0; i < 1000; i++) {
    fs.copyFileSync(old, i + '.ref');
    fs.writeFileSync('tables.list.lock', i + '.ref\\n');
    fs.renameSync('tables.list.lock', 'tables.list');
    fs.unlinkSync(old);
    old = i + '.ref';
  }`;

test('no ref goes missing while its table is replaced', async () => {
  const { dir, answers } = reftableFixture('wide');
  const ids = await readDuring(
    dir,
    [process.execPath, '-e', REPLACE_TABLES],
    'refs/tags/2345',
    answers.count,
  );
  expect(ids).toEqual(new Set([answers.id]));
});

test('a read sees one version of a file, even if the file is replaced during every attempt', () => {
  const path = join(scratchDir(), 'file');
  let version = 0;
  const replace = () => {
    writeFileSync(`${path}.lock`, Buffer.alloc(200_000 + version, ++version));
    renameSync(`${path}.lock`, path);
  };
  replace();
  const file = new LiveFile(path, (whole) => openPaged(path, whole));
  const ends = (change) =>
    file.ask((bytes) => {
      const [first] = bytes.subarray(0, 1);
      change();
      return [first, bytes.subarray(199_999, 200_000)[0]];
    });
  expect(ends(replace)).toEqual([version - 1, version - 1]);
  expect(ends(() => rmSync(path))).toBeUndefined();
});
