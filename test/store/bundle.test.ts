import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPack } from '../../src/index';
import { git, scratchDir } from '../support/git';
import {
  expectEachOnce,
  expectObject,
  failureOf,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
} from '../support/history';

function bundleOf(dir, ...args) {
  const path = join(scratchDir(), 'history.bundle');
  git(dir, ['bundle', 'create', '-q', ...args.slice(1), path, args[0]]);
  return path;
}

const dir = packedRepository({ commits: 12 });
const objects = objectsByGit(dir);

test.each([
  ['version 2', dir, []],
  ['version 3', dir, ['--version=3']],
  ['SHA-256', packedRepository({ commits: 12, init: ['--object-format=sha256'] }), []],
])('a bundle of %s gives the objects of git, from its path or its bytes', (_, origin, flags) => {
  const path = bundleOf(origin, '--all', ...flags);
  const expected = objectsByGit(origin);
  for (const source of [path, readFileSync(path)]) {
    const store = openPack(source, { verify: 'crc' });
    expectEachOnce(store.scan(), expected);
    for (const [id, object] of expected) expectObject(store.read(id), object);
    store.close();
  }
});

test('a bundle of a range takes its bases from `bases`, and names them otherwise', async () => {
  const path = bundleOf(dir, 'b1~2..b1');
  const ids = git(dir, ['rev-list', '--objects', '--no-object-names', 'b1~2..b1']).split('\n');
  const store = openPack(path, { bases: openForTest(objectsOf(dir)) });
  expectEachOnce(store.scan(), new Map(ids.map((id) => [id, objects.get(id)])));
  store.close();
  const { code, missingIds } = await failureOf(() => openPack(path));
  expect([code, missingIds.length > 0 && missingIds.every((id) => objects.has(id))]).toEqual([
    'NOT_FOUND',
    true,
  ]);
});

test('a header of any length is passed over', () => {
  const bytes = readFileSync(bundleOf(dir, '--all'));
  const end = bytes.indexOf('\n\n') + 1;
  const line = (length) => `${git(dir, ['rev-parse', 'HEAD'])} refs/heads/`.padEnd(length - 1, 'x') + '\n';
  for (const total of [65_535, 65_536, 65_537]) {
    const store = openPack(
      Buffer.concat([bytes.subarray(0, end), Buffer.from(line(total - end)), bytes.subarray(end)]),
    );
    expect([...store.scan()]).toHaveLength(objects.size);
    store.close();
  }
});

test.each([
  ['# v4 git bundle\n\n', 'UNSUPPORTED', 'bundle version 4'],
  ['# v3 git bundle\n@object-format=md5\n\n', 'UNSUPPORTED', "capability 'object-format=md5'"],
  ['# v2 git bundle\nabc refs/heads/main\n', 'CORRUPT', 'ends inside its header'],
  ['# v2 git bundle\n\nPACK', 'CORRUPT', 'too short for a pack (4 bytes)'],
  [`# v2 git bundle\n\n${'x'.repeat(50)}`, 'CORRUPT', 'offset 17: is not a pack'],
])('%j is %s', async (text, code, words) => {
  expect(await failureOf(() => openPack(Buffer.from(text)))).toMatchObject({
    code,
    message: expect.stringContaining(words),
  });
});
