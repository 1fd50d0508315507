// The values of reftable records, by value type. A string is a varint length and that many bytes.
//
//   ref     varint(update index), then   0 deleted   1 id   2 id, peeled id   3 string(target)
//   log     0 deleted   1 old id, new id, string(name), string(email), varint(time), zone:2, string(message)
//   index   0 varint(position of the block whose last key this is)
//
// A log's key is `<ref name> NUL <inverted update index:8>`, which puts the newest entry first.
import type { ReflogEntry, RefValue } from '../types';
import type { Block } from './block';

/** Hides the record with the same key in every older table. */
export const DELETED = null;

export function readRefValue(block: Block, valueType: number, idLength: number): RefValue | typeof DELETED {
  block.varint();
  switch (valueType) {
    case 0:
      return DELETED;
    case 1:
      return { kind: 'id', id: block.hex(idLength) };
    case 2:
      return { kind: 'id', id: block.hex(idLength), peeled: block.hex(idLength) };
    case 3:
      return { kind: 'symbolic', target: block.text() };
    default:
      return block.fail(`has a ref of unknown type ${valueType}`);
  }
}

export function readLogValue(
  block: Block,
  valueType: number,
  idLength: number,
): ReflogEntry | typeof DELETED {
  if (valueType === 0) return DELETED;
  if (valueType !== 1) block.fail(`has a log entry of unknown type ${valueType}`);
  return {
    oldId: block.hex(idLength),
    newId: block.hex(idLength),
    identity: `${block.text()} <${block.text()}>`,
    time: block.varint(),
    // The format's document says minutes, but git writes and reads hhmm.
    zone: block.int16(),
    message: block.text().replace(/\n$/, ''),
  };
}

export function readIndexValue(block: Block): number {
  return block.varint();
}
