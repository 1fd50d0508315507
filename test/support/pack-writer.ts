// Writes what git will not: packs with any entries in any order, sound or not, and their indexes.
// It follows gitformat-pack and shares no code with the product.
import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';

const TYPE_CODES = { commit: 1, tree: 2, blob: 3, tag: 4 };

export const digest = (bytes, hash = 'sha1') => createHash(hash).update(bytes).digest();

export function objectId(type, data, hash = 'sha1') {
  return createHash(hash)
    .update(`${type} ${Buffer.byteLength(data)}\0`)
    .update(data)
    .digest('hex');
}

export function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

export const uint64 = (value) =>
  Buffer.concat([uint32(Math.floor(value / 2 ** 32)), uint32(value % 2 ** 32)]);

function varint(value) {
  const bytes = [];
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(0x80 + (value % 128));
  return Buffer.from([...bytes, value]);
}

/** A delta. Each instruction is `[offset, size]` to copy, a string or Buffer to insert, or `{ raw }`. */
export function delta(baseSize, resultSize, ...instructions) {
  const encode = (instruction) => {
    if (instruction.raw) return Buffer.from(instruction.raw);
    if (!Array.isArray(instruction))
      return Buffer.from([Buffer.byteLength(instruction), ...Buffer.from(instruction)]);
    const fields = Buffer.alloc(7);
    fields.writeUInt32LE(instruction[0]);
    fields.writeUIntLE(instruction[1], 4, 3);
    const opcode = [...fields].reduce((bits, byte, i) => (byte ? bits | (1 << i) : bits), 0x80);
    return Buffer.from([opcode, ...fields.filter(Boolean)]);
  };
  return Buffer.concat([varint(baseSize), varint(resultSize), ...instructions.map(encode)]);
}

export function entryHeader(typeCode, size) {
  const rest = Math.floor(size / 16);
  const first = Buffer.from([(rest ? 0x80 : 0) + typeCode * 16 + (size % 16)]);
  return rest ? Buffer.concat([first, varint(rest)]) : first;
}

export function distance(value) {
  const bytes = [value % 128];
  while ((value = Math.floor(value / 128))) bytes.unshift(0x80 + (--value % 128));
  return Buffer.from(bytes);
}

/** Setting up zlib's usual tables takes far longer than deflating a few bytes. */
const deflate = (bytes) => deflateSync(bytes, bytes.length < 100 ? { memLevel: 1, chunkSize: 128 } : {});

/**
 * Each entry is `{ type, data }`, `{ base: <index of an earlier entry>, delta, id }`,
 * `{ baseId, delta, id }` or `{ raw, id }`. `size`, `typeCode` and `stream` override what is true.
 * Returns the pack's bytes, its checksum, and `{ id, offset, crc, length }` for each entry.
 */
export function buildPack(entries, { hash = 'sha1', version = 2 } = {}) {
  const parts = [Buffer.from('PACK'), uint32(version), uint32(entries.length)];
  const rows = [];
  let offset = 12;
  for (const entry of entries) {
    const content = Buffer.from(entry.delta ?? entry.data ?? '');
    const typeCode = entry.typeCode ?? (entry.baseId ? 7 : entry.delta ? 6 : TYPE_CODES[entry.type]);
    const base = entry.baseId ? [Buffer.from(entry.baseId, 'hex')] : [];
    if (entry.base !== undefined) base.push(distance(offset - rows[entry.base].offset));
    const bytes =
      entry.raw ??
      Buffer.concat([
        entryHeader(typeCode, entry.size ?? content.length),
        ...base,
        entry.stream ?? deflate(content),
      ]);
    rows.push({
      id: entry.id ?? objectId(entry.type, content, hash),
      offset,
      crc: crc32(bytes),
      length: bytes.length,
    });
    parts.push(bytes);
    offset += bytes.length;
  }
  const body = Buffer.concat(parts);
  const checksum = digest(body, hash);
  return { bytes: Buffer.concat([body, checksum]), checksum, rows };
}

export const byId = (rows) => rows.toSorted((a, b) => (a.id < b.id ? -1 : Number(a.id > b.id)));

export function fanout(rows) {
  const counts = new Array(256).fill(0);
  for (const { id } of rows) counts[parseInt(id.slice(0, 2), 16)]++;
  let total = 0;
  return Buffer.concat(counts.map((count) => uint32((total += count))));
}

export const withChecksum = (body, hash = 'sha1') => Buffer.concat([body, digest(body, hash)]);

export function buildIdx({ rows, checksum }, { hash = 'sha1', idxVersion = 2 } = {}) {
  const sorted = byId(rows);
  const ids = sorted.map(({ id }) => Buffer.from(id, 'hex'));
  const large = sorted.filter(({ offset }) => offset >= 2 ** 31);
  const tables =
    idxVersion === 1
      ? [fanout(rows), ...sorted.flatMap(({ offset }, i) => [uint32(offset), ids[i]])]
      : [
          Buffer.from([0xff, 0x74, 0x4f, 0x63, 0, 0, 0, 2]),
          fanout(rows),
          ...ids,
          ...sorted.map(({ crc }) => uint32(crc)),
          ...sorted.map((row) => uint32(row.offset >= 2 ** 31 ? 2 ** 31 + large.indexOf(row) : row.offset)),
          ...large.map(({ offset }) => uint64(offset)),
        ];
  return withChecksum(Buffer.concat([...tables, checksum]), hash);
}

/** Writes a pack and its index into `<objectsDir>/pack`. Adds `path` and `idxPath` to `buildPack`'s result. */
export function writePack(objectsDir, entries, options = {}) {
  const pack = buildPack(entries, options);
  mkdirSync(join(objectsDir, 'pack'), { recursive: true });
  const stem = join(objectsDir, 'pack', options.name ?? `pack-${pack.checksum.toString('hex')}`);
  writeFileSync(`${stem}.pack`, pack.bytes);
  writeFileSync(`${stem}.idx`, buildIdx(pack, options));
  return { ...pack, path: `${stem}.pack`, idxPath: `${stem}.idx` };
}

/** Writes a loose object. `content` replaces the file's true bytes. Returns its id and path. */
export function writeLoose(objectsDir, type, data, content = undefined) {
  const id = objectId(type, data);
  const path = join(objectsDir, id.slice(0, 2), id.slice(2));
  mkdirSync(join(path, '..'), { recursive: true });
  const header = Buffer.from(`${type} ${Buffer.byteLength(data)}\0`);
  writeFileSync(path, content ?? deflateSync(Buffer.concat([header, Buffer.from(data)])));
  return { id, path };
}

/** A blob and `depth` deltas, each on the one before. Every entry also has its expanded `data`. */
export function blobChain(depth, { first = 'the first line of a file that grows\n', byRef = false } = {}) {
  const entries = [{ type: 'blob', data: Buffer.from(first), id: objectId('blob', first) }];
  for (let i = 1; i <= depth; i++) {
    const base = entries[i - 1];
    const line = `line ${i}\n`;
    const data = Buffer.concat([base.data, Buffer.from(line)]);
    entries.push({
      ...(byRef ? { baseId: base.id } : { base: i - 1 }),
      delta: delta(base.data.length, data.length, [0, base.data.length], line),
      id: objectId('blob', data),
      data,
    });
  }
  return entries;
}
