// Runs each git command of docs/migrating.md and the code below it, and compares the values.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { runInNewContext } from 'node:vm';
import * as jsdiff from 'diff';
import { expect, test } from 'vitest';
import { openRepository } from '../../src/index';
import { commitFiles, GIT, git, gitEnv, initRepository, run } from '../support/git';
import { openForTest } from '../support/odd-objects';

const page = readFileSync(path.join(__dirname, '../../docs/migrating.md'), 'utf8');
const entries = [...page.matchAll(/^\/\/ (git .*)\n([^]*?)(?=^\/\/ git |^```)/gm)].map(
  ([, command, code]) => [command, code],
);

const cwd = initRepository();
let day = 0;
function commit(files, message = `change ${day}`) {
  const date = `2024-01-${String(++day).padStart(2, '0')}T12:00:00-0330`;
  const author = { GIT_AUTHOR_NAME: `author ${day % 3}`, GIT_AUTHOR_EMAIL: `${day % 3}@example.com` };
  return commitFiles(cwd, files, message, {
    ...author,
    GIT_AUTHOR_DATE: date.replace('12:', '09:'),
    GIT_COMMITTER_DATE: date,
  });
}
const text = (name, count = 20) => Array.from({ length: count }, (_, i) => `${i} of ${name}\n`).join('');

commit({
  'README.md': text('readme'),
  'docs/intro.md': text('guide'),
  '.mailmap': 'author 1 <2@example.com>\n',
});
commit({ 'docs/api.md': text('api'), 'index.js': '1\n' });
git(cwd, ['tag', '-a', '-m', 'first', 'v1.0']);
git(cwd, ['checkout', '-q', '-b', 'fix']);
commit({ 'docs/api.md': text('api', 22) });
git(cwd, ['checkout', '-q', 'main']);
git(cwd, ['mv', 'docs/intro.md', 'docs/guide.md']);
commit({ 'docs/guide.md': text('guide', 21) });
git(cwd, ['merge', '-q', '--no-commit', 'fix']);
commit({ 'index.js': '2\n' }, 'a merge with a change of its own');
git(cwd, ['tag', '-a', '-m', 'second', 'v1.1']);
commit({ 'docs/api.md': text('api', 23) }, 'dropped from main later');
git(cwd, ['branch', 'feature']);
git(cwd, ['reset', '-q', '--hard', 'HEAD~1']);
commit({ 'index.js': '3\n' }, 'A subject\nof two lines\n\nA body.');
git(cwd, ['tag', 'nightly']);
git(cwd, ['notes', 'add', '-m', 'a note']);
git(cwd, ['checkout', '-q', 'feature']);
const theme = initRepository();
commitFiles(theme, { style: '' });
git(cwd, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', theme, 'theme']);
commit({});
commit({ 'README.md': text('readme').replace('1 of', 'one\nof'), 'docs/guide.md': text('guide', 18) });
git(cwd, ['remote', 'add', 'origin', 'hub:team/app']);
git(cwd, ['remote', 'add', 'fork', 'hub:me/app']);
git(cwd, ['config', 'url.https://example.com/.insteadOf', 'hub:']);
git(cwd, ['update-ref', 'refs/remotes/origin/main', 'main']);
git(cwd, ['branch', '-q', '--set-upstream-to=origin/main', 'main']);

const words = (value) => [value].flat(Infinity).join(' ').split(/\s+/).filter(Boolean);

test('every block of the section on git is run', () => {
  const section = page.slice(page.indexOf('## From a spawned git'), page.indexOf('## From isomorphic-git'));
  const blocks = section.match(/^```js\n.*/gm);
  expect(blocks.filter((start) => !start.includes('// git '))).toEqual([]);
  expect(entries.length).toBeGreaterThan(blocks.length);
});

test.each(entries)('%s', (command, code) => {
  const script = `set -o pipefail; git() { command "$0" "$@"; }; ${command}`;
  const { status, stdout, stderr } = run('bash', ['-c', script, GIT], { cwd });
  expect(status, stderr.toString()).toBe(0);
  const expected = words(stdout.toString());
  expect(expected).not.toEqual([]);
  const repo = openForTest(cwd, { env: gitEnv });
  expect(words(runInNewContext(code, { repo, cwd, path, jsdiff, openRepository }))).toEqual(expected);
});
