// Programs that hold the command open. A reply that is withheld shows as a timeout.
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { converse, packlens } from '../../support/cli';
import { commitFiles, git, gitBytes, initRepository } from '../../support/git';

let dir;
let ids;

beforeAll(() => {
  dir = initRepository();
  const files = Array.from({ length: 60 }, (_, n) => [`f${n}`, `${n}\n`.repeat(n * 30)]);
  commitFiles(dir, Object.fromEntries(files));
  git(dir, ['repack', '-adq']);
  ids = git(dir, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n');
});

const gitSays = (mode, name) => gitBytes(dir, ['cat-file', mode], { input: `${name}\n` }).toString('latin1');

async function contentsFrom(command, ending = '\n') {
  const header = await command.line(ending);
  return header + (await command.bytes(parseInt(header.split(' ')[2]) + 1));
}

test('a client like Gitea sends one command and waits for its reply', async () => {
  const command = converse(dir, ['cat-file', '--batch-command']);
  for (const name of [ids[0], 'HEAD', 'HEAD:f59', 'HEAD:f0']) {
    command.send(`info ${name}\n`);
    expect(await command.line()).toBe(gitSays('--batch-check', name));
    command.send(`contents ${name}\n`);
    expect(await contentsFrom(command)).toBe(gitSays('--batch', name));
  }
  command.send('contents nothing\n');
  expect(await command.line()).toBe('nothing missing\n');
  expect(await command.end()).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('a client like Gitaly gets nothing until it flushes, and then everything', async () => {
  const command = converse(dir, ['cat-file', '-Z', '--batch-command', '--buffer']);
  const all = gitSays('--batch-check', ids.join('\n')).split('\n');
  for (let round = 0; round < 2; round++) {
    command.send(ids.map((id) => `info ${id}\0contents ${id}\0`).join(''));
    await sleep(200);
    expect(command.unread()).toBe('');
    command.send('flush\0');
    for (const header of all.slice(0, -1)) {
      expect(await command.line('\0')).toBe(`${header}\0`);
      expect((await contentsFrom(command, '\0')).startsWith(`${header}\0`)).toBe(true);
    }
  }
  expect(await command.end()).toEqual({ status: 0, stdout: '', stderr: '' });
});

test('a client like git-filter-repo reads the help, then streams a format', async () => {
  expect(String(packlens(dir, ['cat-file', '-h']).stdout)).toContain('--batch-command');
  const mode = '--batch-check=%(objectname) %(objecttype) %(objectsize) %(objectsize:disk)';
  const command = converse(dir, ['cat-file', mode]);
  command.send(ids.map((id) => `${id}\n`).join(''));
  const expected = gitSays(mode, ids.join('\n'));
  expect(await command.bytes(expected.length)).toBe(expected);
  await command.end();
});

test('whole lines are answered while the next is still arriving, even with --buffer', async () => {
  const command = converse(dir, ['cat-file', '--batch-check=%(objecttype) %(rest)', '--buffer']);
  command.send('HEAD one\r\nHEAD:');
  expect(await command.line()).toBe('commit one\n');
  for (const piece of ['f1 t', 'wo\r', '\nHEAD: three']) {
    command.send(piece);
    await sleep(20);
  }
  expect(await command.line()).toBe('blob two\n');
  expect((await command.end()).stdout).toBe('tree three\n');
});

test('a ref that moves and a repack are seen by a command that is running', async () => {
  const live = initRepository();
  commitFiles(live, { file: 'old' });
  const command = converse(live, ['cat-file', '--batch=%(objectsize)']);
  for (const content of ['older', 'newer', 'newest']) {
    commitFiles(live, { file: content });
    git(live, ['gc', '-q', '--prune=now']);
    command.send('HEAD:file\n'.repeat(50));
    const expected = `${content.length}\n${content}\n`.repeat(50);
    expect(await command.bytes(expected.length)).toBe(expected);
  }
  expect((await command.end()).status).toBe(0);
});

test('held commands are answered at the end of input, unless git’s test switch forbids it', () => {
  const args = ['cat-file', '--batch-command=%(objecttype)', '--buffer'];
  const input = 'info HEAD\nflush\ninfo HEAD:\n';
  expect(String(packlens(dir, args, { input }).stdout)).toBe('commit\ntree\n');
  const env = { GIT_TEST_CAT_FILE_NO_FLUSH_ON_EXIT: '1' };
  expect(String(packlens(dir, args, { input, env }).stdout)).toBe('commit\n');
});
