// The header that an object's id covers, and that opens a loose object.
//
//   <type> SP <size in decimal> NUL
import { decimalLength } from '../backend/frame';
import { inSlices, SLICE_BYTES, withoutPauses, type Sliced } from '../backend/work';
import { typeCode, TypeCode, typeName } from '../object-type';
import type { Settings } from './settings';

export const MAX_HEADER_BYTES = 32;

export interface TypedSize {
  type: TypeCode;
  size: number;
}

export interface RawObject {
  type: TypeCode;
  data: Buffer;
}

/** Returns the header's length. */
export function writeHeader(bytes: Uint8Array, at: number, type: TypeCode, size: number): number {
  const name = typeName(type);
  let length = 0;
  for (; length < name.length; length++) bytes[at + length] = name.charCodeAt(length);
  bytes[at + length++] = 0x20;
  length += decimalLength(size) - 1;
  for (let rest = size, to = length; to > name.length; rest = Math.floor(rest / 10))
    bytes[at + to--] = 0x30 + (rest % 10);
  bytes[at + length + 1] = 0;
  return length + 2;
}

/** The header at the start of `bytes`, or why there is none. */
export function parseHeader(bytes: Buffer): (TypedSize & { length: number }) | string {
  const end = bytes.indexOf(0);
  if (end < 0) return bytes.length < MAX_HEADER_BYTES ? 'ends inside its header' : 'header too long';
  const fields = /^([^ ]*) (0|[1-9]\d*)$/.exec(bytes.toString('latin1', 0, end));
  if (!fields || !Number.isSafeInteger(Number(fields[2]))) return 'has a malformed header';
  const type = typeCode(fields[1]);
  return type === TypeCode.None ? 'invalid object type' : { type, size: Number(fields[2]), length: end + 1 };
}

/** Computes an object's id from its bytes, which may come in pieces. */
export class ObjectHasher {
  private readonly hash;

  constructor({ hashAlgorithm }: Settings, type: TypeCode, size: number) {
    const header = Buffer.allocUnsafe(MAX_HEADER_BYTES);
    this.hash = process.getBuiltinModule('node:crypto').createHash(hashAlgorithm);
    this.hash.update(header.subarray(0, writeHeader(header, 0, type, size)));
  }

  update(bytes: Buffer): this {
    if (bytes.length <= SLICE_BYTES) this.hash.update(bytes);
    else withoutPauses(this.updateInSlices(bytes));
    return this;
  }

  updateInSlices(bytes: Buffer): Sliced {
    return inSlices(bytes.length, (from, to) => this.hash.update(bytes.subarray(from, to)), SLICE_BYTES);
  }

  digest(): string {
    return this.hash.digest('hex');
  }

  /** Why the bytes are not those of `id`, or undefined if they are. */
  mismatch(id: string): string | undefined {
    const actual = this.digest();
    return actual === id ? undefined : `object ${id} hashes to ${actual}`;
  }
}
