import { PacklensError } from './errors';
import { isBytes } from './expect';

export type HashAlgorithm = 'sha1' | 'sha256';

/** A full object id: hex in either case, or raw bytes. */
export type ObjectId = string | Uint8Array;

/** The bytes in an id. @internal */
export function idLength(algorithm: HashAlgorithm): number {
  return algorithm === 'sha1' ? 20 : 32;
}

/** The value of each ASCII hex digit, and -1 for every other byte. @internal */
export const HEX_VALUES: Int8Array = new Int8Array(256).fill(-1);
for (let digit = 0; digit < 16; digit++) {
  HEX_VALUES['0123456789abcdef'.charCodeAt(digit)] = digit;
  HEX_VALUES['0123456789ABCDEF'.charCodeAt(digit)] = digit;
}

/** Whether `text` is one or more hex digits and nothing else. @internal */
export function isHex(text: string): boolean {
  return /^[0-9a-fA-F]+$/.test(text);
}

/** Writes the `length` raw bytes of `id` to `target` at `at`, or throws if it is no id. @internal */
export function decodeId(id: ObjectId, length: number, target: Uint8Array, at: number): void {
  if (typeof id === 'string') {
    let bad = id.length === length * 2 ? 0 : -1;
    for (let i = 0; i < length && bad >= 0; i++) {
      const high = id.charCodeAt(2 * i);
      const low = id.charCodeAt(2 * i + 1);
      bad = (high | low) > 0xff ? -1 : (HEX_VALUES[high] << 4) | HEX_VALUES[low];
      target[at + i] = bad;
    }
    if (bad < 0) throw malformedId(`${length * 2} hex digits`, JSON.stringify(id.slice(0, 100)));
  } else if (isBytes(id)) {
    if (id.length !== length) throw malformedId(`${length} bytes`, String(id.length));
    copyId(id, 0, target, at, length);
  } else {
    throw new TypeError(`Expected an object id as a string or a Uint8Array, received ${typeof id}`);
  }
}

function malformedId(expected: string, received: string): PacklensError {
  return new PacklensError('INVALID_NAME', `malformed object id: expected ${expected}, received ${received}`);
}

/** Orders the ids at `a[aAt]` and `b[bAt]`. A loop beats `Buffer.compare` at this length. @internal */
export function compareIds(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length: number): number {
  for (let i = 0; i < length; i++) {
    const difference = a[aAt + i] - b[bAt + i];
    if (difference !== 0) return difference;
  }
  return 0;
}

/** Copies one id. A loop beats `Buffer.copy` at this length. @internal */
export function copyId(from: Uint8Array, fromAt: number, to: Uint8Array, toAt: number, length: number): void {
  for (let i = 0; i < length; i++) to[toAt + i] = from[fromAt + i];
}

/** An id that is kept keeps its whole group's text in memory. */
const IDS_PER_GROUP = 32;

/** Raw ids, end to end. @internal */
export interface IdList {
  ids: Buffer;
  count: number;
}

/** Raw ids as hex. Cutting a string takes a fifth of the time of making one, so it makes groups. @internal */
export class HexIds {
  private text = '';
  private kept: (string | undefined)[] | undefined = undefined;

  constructor(private readonly length: number) {}

  /** Ask for each item of a batch in turn, from 0. */
  of(list: IdList, item: number): string {
    if (item % IDS_PER_GROUP === 0) this.text = this.groupFrom(list, item);
    return this.cut(this.text, item);
  }

  /** For one list, in any order. It keeps every group that it has made. */
  at(list: IdList, item: number): string {
    const kept = (this.kept ??= new Array<string | undefined>(Math.ceil(list.count / IDS_PER_GROUP)).fill(
      undefined,
    ));
    const group = (item / IDS_PER_GROUP) | 0;
    return this.cut((kept[group] ??= this.groupFrom(list, group * IDS_PER_GROUP)), item);
  }

  private groupFrom({ ids, count }: IdList, first: number): string {
    return ids.toString('hex', first * this.length, Math.min(first + IDS_PER_GROUP, count) * this.length);
  }

  private cut(group: string, item: number): string {
    const at = (item % IDS_PER_GROUP) * this.length * 2;
    return group.slice(at, at + this.length * 2);
  }
}
