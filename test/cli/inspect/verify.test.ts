import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { asText, CLI, packlens } from '../../support/cli';
import { git, initRepository, run, tryGit } from '../../support/git';
import {
  addHistory,
  objectsByGit,
  objectsOf,
  packedRepository,
  packFiles,
  untidyRepository,
} from '../../support/history';
import { buildMidx } from '../../support/midx-writer';
import { isLinux } from '../../support/node';
import { blobChain, objectId, writeLoose, writePack } from '../../support/pack-writer';

function verify(dir) {
  const { status, stdout } = packlens(dir, ['verify', '--json']);
  return { status, ...JSON.parse(stdout) };
}

function flip(path, at) {
  const bytes = readFileSync(path);
  bytes[at < 0 ? bytes.length + at : at] ^= 0x10;
  chmodSync(path, 0o644);
  writeFileSync(path, bytes);
}

test('a sound repository passes, in silence on stderr', () => {
  const dir = packedRepository({ init: ['--object-format=sha256'] });
  const stdout = `Checked ${objectsByGit(dir).size} objects and 1 pack: no damage found.\n`;
  expect(asText(packlens(dir, ['verify']))).toEqual({ status: 0, stdout, stderr: '' });
  const untidy = untidyRepository();
  git(untidy, ['multi-pack-index', 'write']);
  expect(verify(untidy)).toMatchObject({ status: 0, ok: true, packs: 4, problems: [] });
});

test('all the damage is listed, with what depends on it', () => {
  const dir = initRepository();
  const chain = blobChain(2);
  const flipped = writePack(objectsOf(dir), [...chain, { type: 'blob', data: 'sound' }], { name: 'a' });
  flip(flipped.path, flipped.rows[1].offset + 6);
  const misnamed = writePack(
    objectsOf(dir),
    [{ type: 'blob', data: 'text', id: objectId('blob', 'other') }],
    { name: 'b' },
  );
  const unreadable = writePack(objectsOf(dir), [{ type: 'blob', data: 'lost' }], { name: 'c' });
  writeFileSync(unreadable.idxPath, '');
  const loose = writeLoose(objectsOf(dir), 'blob', 'loose', deflateSync('blob 5\0other'));
  for (const { path } of [flipped, misnamed]) expect(tryGit(dir, ['verify-pack', path]).status).toBe(1);

  const { status, ok, problems } = verify(dir);
  expect([status, ok]).toEqual([1, false]);
  expect(
    problems.map(({ file, offset, id, message }) => [
      file,
      offset,
      id,
      /checksum|CRC|hashes|short/.exec(message)[0],
    ]),
  ).toEqual([
    [flipped.path, flipped.bytes.length - 20, null, 'checksum'],
    [flipped.path, flipped.rows[1].offset, chain[1].id, 'CRC'],
    [flipped.path, flipped.rows[1].offset, chain[2].id, 'CRC'],
    [misnamed.path, 12, misnamed.rows[0].id, 'hashes'],
    [unreadable.idxPath, null, null, 'short'],
    [loose.path, 0, loose.id, 'hashes'],
  ]);
  const lines = packlens(dir, ['verify']).stdout.toString().split('\n');
  expect(lines.slice(-3)).toEqual([
    `${loose.id}: ${problems[5].message}`,
    'Checked 6 objects and 3 packs: 6 problems.',
    '',
  ]);
});

test.each(['.idx', '.rev', '.pack', 'multi-pack-index'])('a wrong checksum of a %s is found', (suffix) => {
  const dir = packedRepository({ commits: 3, config: ['pack.writeReverseIndex=true'] });
  git(dir, ['multi-pack-index', 'write']);
  const [file] = packFiles(dir, suffix);
  flip(file, -1);
  expect(verify(dir)).toMatchObject({ status: 1, problems: [{ code: 'CORRUPT', file }] });
});

test('a multi-pack-index that disagrees with an index is found, though its checksum holds', () => {
  const dir = initRepository();
  const { rows } = writePack(objectsOf(dir), blobChain(1), { name: 'a' });
  const file = join(objectsOf(dir), 'pack/multi-pack-index');
  writeFileSync(file, buildMidx([{ name: 'a', rows: rows.map((row) => ({ ...row, offset: 12 })) }]));
  expect(verify(dir).problems).toMatchObject([{ file, message: expect.stringContaining(rows[1].id) }]);
});

test.runIf(isLinux)('a terminal gets a progress bar, which is erased', () => {
  const dir = initRepository();
  addHistory(dir, { commits: 3 });
  const { stdout } = run('script', ['-qec', `'${process.execPath}' '${CLI}' verify`, '/dev/null'], {
    cwd: dir,
  });
  expect(stdout.toString().replaceAll('\r\x1b[K', '|')).toMatch(
    /^\|Verifying [█░]{30} \d+% \(\d+\/\d+\).*\|Checked/,
  );
});
