// Loads the addon that PACKLENS_ADDON names, and has it inflate, patch and hash a small pack. It needs no
// git, so it runs wherever the addon was built.
import { deepStrictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { createDelta, openPack } from '../../dist/index.mjs';

const BLOB = 3;
const REF_DELTA = 7;

const sha1 = (...parts) => createHash('sha1').update(Buffer.concat(parts)).digest();
const idOf = (blob) => sha1(Buffer.from(`blob ${blob.length}\0`), blob);

function entry(type, data, baseId = Buffer.alloc(0)) {
  const header = [(type << 4) | (data.length & 15)];
  for (let rest = data.length >> 4; rest > 0; rest >>= 7) {
    header[header.length - 1] |= 128;
    header.push(rest & 127);
  }
  return Buffer.concat([Buffer.from(header), baseId, deflateSync(data)]);
}

const lines = Array.from({ length: 5000 }, (_, index) => `line ${index}\n`);
const base = Buffer.from(lines.join(''));
const changed = Buffer.from(lines.with(2500, 'changed\n').join(''));
const body = Buffer.concat([
  Buffer.from('PACK\0\0\0\x02\0\0\0\x02'),
  entry(BLOB, base),
  entry(REF_DELTA, createDelta(base, changed), idOf(base)),
]);

const folder = mkdtempSync(join(tmpdir(), 'packlens-check-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, 'check.pack'), Buffer.concat([body, sha1(body)]));

const store = openPack(join(folder, 'check.pack'), { backend: 'native', verify: 'hash' });
const expected = new Map([base, changed].map((blob) => [idOf(blob).toString('hex'), blob]));
deepStrictEqual(new Map([...store.scan()].map(({ id, data }) => [id, data])), expected);
for (const [id, blob] of expected) deepStrictEqual(store.read(id).data, blob);
store.close();
