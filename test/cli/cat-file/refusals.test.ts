import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { asText, packlens } from '../../support/cli';
import { commitFiles, git, initRepository } from '../../support/git';

let dir;

beforeAll(() => {
  dir = initRepository();
  commitFiles(dir, { '.gitattributes': 'file diff=mark filter=mark\n', file: 'content\n' });
  git(dir, ['config', 'diff.mark.textconv', 'touch ran; cat']);
  git(dir, ['config', 'filter.mark.smudge', 'touch ran; cat']);
});

test.each([
  ['--textconv', 'HEAD:file'],
  ['--filters', '--path=file', 'HEAD'],
  ['--filters', '--batch'],
])('%s %s is refused, and runs nothing', (...args) => {
  expect(asText(packlens(dir, ['cat-file', ...args], { input: 'HEAD:file file\n' }))).toEqual({
    status: 128,
    stdout: '',
    stderr: expect.stringContaining(`fatal: ${args[0]} is not supported: it runs programs`),
  });
  expect(existsSync(join(dir, 'ran'))).toBe(false);
});

test('remote-object-info is refused', () => {
  const input = `info HEAD\nremote-object-info 'the origin' "${'1'.repeat(40)}"\n`;
  expect(asText(packlens(dir, ['cat-file', '--batch-command=%(objecttype)'], { input }))).toEqual({
    status: 128,
    stdout: 'commit\n',
    stderr: expect.stringContaining('fatal: remote-object-info is not supported: it uses the network'),
  });
});
