// The job that packlens does on every host, and git's answers to it. It reaches what loads late: the
// parts, the streaming inflater and the tables of other encodings.
import { createHash } from 'node:crypto';
import { readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { commitFiles, git, gitBytes, initRepository } from '../support/git';

export const EVERY_OBJECT = ['cat-file', '--batch-all-objects', '--batch'];
const SHIFT_JIS = Buffer.from('93fa967b8cea0a', 'hex');

let made;

/** A repository: packed with deltas, and then a loose commit, and one in Shift JIS on a branch. */
export function sample() {
  if (made) return made;
  made = initRepository();
  const lines = Array.from({ length: 400 }, (_, index) => `line ${index}\n`);
  for (let version = 0; version < 6; version++) {
    if (version === 5) git(made, ['gc', '-q']);
    commitFiles(made, {
      'notes.txt': lines.with(version * 50, 'changed\n').join(''),
      'sub/deep/file.txt': `${version >> 1}\n`,
      'large.txt': lines.join('').repeat(1000),
    });
  }
  const commit = ['-c', 'i18n.commitEncoding=Shift_JIS', 'commit-tree', 'HEAD^{tree}'];
  git(made, ['branch', 'encoded', git(made, commit, { input: SHIFT_JIS })]);
  gitBytes(made, ['pack-objects', '-q', '--revs', '.git/received'], { input: 'HEAD\n' });
  const pack = readdirSync(join(made, '.git')).find((name) => /^received.*pack$/.test(name));
  renameSync(join(made, '.git', pack), join(made, '.git/received.pack'));
  return made;
}

/** Declares `job(path)`, where packlens's exports are in scope. */
export const JOB = `
async function job(path) {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const repository = openRepository(path);
  const { objects } = repository;

  const all = createHash('sha256');
  const scanned = [...objects.scan()].sort((a, b) => (a.id < b.id ? -1 : 1));
  for (const { id, data } of scanned) {
    const { type, size } = objects.info(id);
    all.update(id + ' ' + type + ' ' + size + '\\n').update(data).update('\\n');
  }
  const listed = createHash('sha256');
  for await (const { id, type, size, data } of objects.readMany(scanned.map(({ id }) => id))) {
    listed.update(id + ' ' + type + ' ' + size + '\\n').update(data).update('\\n');
  }
  const streamed = createHash('sha256');
  for await (const chunk of objects.stream(repository.resolve('HEAD:large.txt'))) streamed.update(chunk);

  const rawId = Uint8Array.from(Buffer.from(repository.resolve('HEAD~4:notes.txt'), 'hex'));
  const { data } = await objects.readAsync(rawId);
  const pack = openPack(path + '/.git/received.pack');
  const modified = repository.lastModified('HEAD', ['sub/deep/file.txt']);
  let error;
  try {
    repository.resolve('absent');
  } catch (thrown) {
    error = thrown;
  }
  const answers = {
    backend: objects.backend,
    all: all.digest('hex'),
    listed: listed.digest('hex'),
    streamed: streamed.digest('hex'),
    patched: applyDelta(data, createDelta(data, repository.readFile('HEAD~2', 'notes.txt'))).toString(),
    received: [...pack.scan()].map(({ id }) => id).sort(),
    log: [...repository.log('HEAD', { paths: ['sub'] })].map(({ id }) => id),
    modified: modified instanceof Map && modified.get('sub/deep/file.txt').id,
    encoded: repository.readCommit('encoded').message,
    error: error instanceof Error && error instanceof PacklensError && error.code,
  };
  pack.close();
  repository.close();
  return answers;
}`;

export function expectAnswers(answers, backend) {
  const output = (...args) => gitBytes(sample(), args);
  const lines = (...args) => git(sample(), args).split('\n');
  const hash = (...args) =>
    createHash('sha256')
      .update(output(...args))
      .digest('hex');
  expect(answers).toEqual({
    backend,
    all: hash(...EVERY_OBJECT),
    listed: hash(...EVERY_OBJECT),
    streamed: hash('show', 'HEAD:large.txt'),
    patched: output('show', 'HEAD~2:notes.txt').toString(),
    received: lines('rev-list', '--objects', '--no-object-names', 'HEAD').sort(),
    log: lines('rev-list', 'HEAD', '--', 'sub'),
    modified: lines('rev-list', 'HEAD', '--', 'sub/deep/file.txt')[0],
    encoded: output('log', '--pretty=format:%B', 'encoded').toString(),
    error: 'NOT_FOUND',
  });
}
