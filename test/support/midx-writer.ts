// Writes multi-pack-indexes with features that git uses only on very large repositories, or never.
import { byId, fanout, uint32, uint64, withChecksum } from './pack-writer';

/** `packs` are `{ name, rows }`. `large` says which offsets go through a LOFF chunk; without it there is none. */
export function buildMidx(packs, { version = 1, large = undefined, extraChunks = [] } = {}) {
  const rows = byId(packs.flatMap(({ rows }, pack) => rows.map((row) => ({ ...row, pack }))));
  const wide = large ? rows.filter(({ offset }) => large(offset)) : [];
  const names = packs.map(({ name }) => `${name}.idx\0`).join('');
  const place = (row) => [
    uint32(row.pack),
    uint32(wide.includes(row) ? 2 ** 31 + wide.indexOf(row) : row.offset),
  ];
  const chunks = [
    ...extraChunks,
    ['PNAM', Buffer.from(names.padEnd(Math.ceil(names.length / 4) * 4, '\0'))],
    ['OIDF', fanout(rows)],
    ['OIDL', Buffer.from(rows.map(({ id }) => id).join(''), 'hex')],
    ['OOFF', Buffer.concat(rows.flatMap(place))],
    ...(large ? [['LOFF', Buffer.concat(wide.map(({ offset }) => uint64(offset)))]] : []),
  ];
  let at = 12 + (chunks.length + 1) * 12;
  const table = [...chunks, ['\0\0\0\0', Buffer.alloc(0)]].flatMap(([name, bytes]) => [
    Buffer.from(name),
    uint64((at += bytes.length) - bytes.length),
  ]);
  const header = [Buffer.from('MIDX'), Buffer.from([version, 1, chunks.length, 0]), uint32(packs.length)];
  return withChecksum(Buffer.concat([...header, ...table, ...chunks.map(([, bytes]) => bytes)]));
}
