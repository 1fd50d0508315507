// A blob over 4 GiB that does not compress, in a pack whose deltas lie beyond it, and loose.
import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { crc32, createDeflate, deflateSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CLI, expectSameAsGit, packlens } from '../support/cli';
import { git, initRepository, run } from '../support/git';
import { expectObject, failureOf, objectsOf, openForTest } from '../support/history';
import { resultOf } from '../support/node';
import { blobChain, buildIdx, distance, entryHeader, objectId, uint32 } from '../support/pack-writer';
import { randomBytes } from '../support/random';

const SIZE = 2 ** 32 + 12_345_678;
const HEADER = Buffer.from(`blob ${SIZE}\0`);
const MAX_RESIDENT_KIB = 200 << 10;

function* content() {
  const block = randomBytes(1_000_003, 1);
  for (let at = 0; at < SIZE; at += block.length) yield block.subarray(0, SIZE - at);
}

const hash = createHash('sha1').update(HEADER);
for (const block of content()) hash.update(block);
const id = hash.digest('hex');

const deflateInto = (blocks, write) =>
  pipeline(Readable.from(blocks), createDeflate({ level: 0, chunkSize: 1 << 20 }), async (chunks) => {
    for await (const chunk of chunks) write(chunk);
  });

const [near, ...far] = blobChain(3);

/** A base, the blob, an offset delta that reaches back over the blob, one on that, and a ref-delta. */
async function writePacked(dir) {
  const stem = join(objectsOf(dir), 'pack/pack-huge');
  const fd = openSync(`${stem}.pack`, 'w');
  const checksum = createHash('sha1');
  const rows = [];
  let offset = 0;
  const write = (bytes) => {
    offset += writeSync(fd, bytes);
    checksum.update(bytes);
    if (rows.length > 0) rows.at(-1).crc = crc32(bytes, rows.at(-1).crc);
  };
  const begin = (entryId, ...header) => {
    rows.push({ id: entryId, offset, crc: 0 });
    write(Buffer.concat(header));
  };
  write(Buffer.concat([Buffer.from('PACK'), uint32(2), uint32(5)]));
  begin(near.id, entryHeader(3, near.data.length), deflateSync(near.data));
  begin(id, entryHeader(3, SIZE));
  await deflateInto(content(), write);
  for (const [i, base] of [rows[0], undefined].entries()) {
    const back = distance(offset - (base ?? rows.at(-1)).offset);
    begin(far[i].id, entryHeader(6, far[i].delta.length), back, deflateSync(far[i].delta));
  }
  begin(
    far[2].id,
    entryHeader(7, far[2].delta.length),
    Buffer.from(far[1].id, 'hex'),
    deflateSync(far[2].delta),
  );
  const trailer = checksum.digest();
  writeSync(fd, trailer);
  closeSync(fd);
  writeFileSync(`${stem}.idx`, buildIdx({ rows, checksum: trailer }));
}

async function writeLoose(dir) {
  mkdirSync(join(objectsOf(dir), id.slice(0, 2)));
  const fd = openSync(join(objectsOf(dir), id.slice(0, 2), id.slice(2)), 'w');
  await deflateInto([HEADER, ...content()], (chunk) => writeSync(fd, chunk));
  closeSync(fd);
}

describe.each([
  ['packed', writePacked],
  ['loose', writeLoose],
])('%s', (kind, write) => {
  const dir = initRepository();
  beforeAll(() => write(dir));
  afterAll(() => rmSync(dir, { recursive: true }));

  test('has the size that git reads, and is refused by read', async () => {
    const store = openForTest(objectsOf(dir));
    expect([store.info(id).size, Number(git(dir, ['cat-file', '-s', id]))]).toEqual([SIZE, SIZE]);
    expect((await failureOf(() => store.read(id))).message).toMatch(/maxObjectSize/);
  });

  test('is streamed in under 200 MiB', () => {
    const program = `
      const hash = require('node:crypto').createHash('sha1').update(input.header);
      for await (const chunk of openObjectStore(input.dir).stream(input.id)) hash.update(chunk);
      return [hash.digest('hex'), status('VmHWM')];`;
    const [digest, resident] = resultOf(
      program,
      { dir: objectsOf(dir), id, header: String(HEADER) },
      { seconds: 600 },
    );
    console.log(`stream, ${kind}: ${resident >> 10} MiB resident at most`);
    expect(digest).toBe(id);
    expect(resident).toBeLessThan(MAX_RESIDENT_KIB);
  });

  test.each([
    [`cat-file blob ${id}`, 'cat'],
    ['cat-file --batch', `tail -n +2 | head -c ${SIZE}`],
  ])('is written by %s in under 200 MiB', (command, unframe) => {
    const probe = join(dir, 'peak.cjs');
    writeFileSync(probe, `process.on('exit', () => console.error(process.resourceUsage().maxRSS))`);
    const script = `{ printf 'blob ${SIZE}\\0'; echo ${id} | "$0" -r "$2" "$1" ${command} | ${unframe}; } | sha1sum`;
    const { stdout, stderr } = run('sh', ['-c', script, process.execPath, CLI, probe], { cwd: dir });
    console.log(`${command.slice(0, 16)}, ${kind}: ${stderr >> 10} MiB resident at most`);
    expect(stdout.toString().slice(0, 40)).toBe(id);
    expect(Number(stderr)).toBeLessThan(MAX_RESIDENT_KIB);
  });

  test.runIf(kind === 'packed')('has deltas past 4 GiB read, through the .idx and a multi-pack-index', () => {
    for (const command of [['--version'], ['multi-pack-index', 'write']]) {
      git(dir, command);
      const store = openForTest(objectsOf(dir), { verify: 'crc' });
      const results = [
        ...store.readMany(
          Array(20)
            .fill(far)
            .flat()
            .map((entry) => entry.id),
        ),
      ];
      far.forEach(({ id, data }, i) =>
        [store.read(id), results[i]].forEach((object) => expectObject(object, { type: 'blob', data })),
      );
      const scanned = [];
      expect(() => {
        for (const object of store.scan()) scanned.push(objectId(object.type, object.data));
      }).toThrow(/maxObjectSize/);
      expect(scanned).toEqual([near, ...far].map((entry) => entry.id));
      const format = '--batch-check=%(objectname) %(objectsize) %(objectsize:disk) %(deltabase)';
      expectSameAsGit(dir, ['cat-file', '--batch-all-objects', format]);
      expectSameAsGit(dir, ['cat-file', '--batch'], { input: far.map((entry) => `${entry.id}\n`).join('') });
    }
  });

  test('passes verify', () => {
    expect(packlens(dir, ['verify']).stdout.toString()).toMatch(/no damage found/);
  });
});
