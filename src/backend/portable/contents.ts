// What a region's number stands for: a file or a block. Neither refers to its region, which may be collected.
import { PacklensError } from '../../errors';
import { Failure } from '../ops';
import { noteRefusal } from '../refusal';
import type { FileContents } from './file';
import type { Heap } from './wasm/heap';

export type Contents = FileContents | Block;

export interface Range {
  contents: Contents;
  offset: number;
  length: number;
}

/** Memory: a part of the module's heap, or else a Buffer, which lies *outside*. */
export class Block {
  /** Its region, and the lists in flight that name it. */
  users = 1;
  /** 0 if it lies outside. */
  address = 0;
  /** Whether a view of it may be in use, so that it cannot move. */
  isPinned = false;
  private heap: Heap | undefined = undefined;

  constructor(
    readonly size: number,
    public outside: Buffer | undefined,
  ) {}

  /** Gives it a place in `heap`, with the bytes that it has in another. False if there is no room. */
  moveTo(heap: Heap): boolean {
    const address = heap.allocate(this.size);
    if (address === 0) return false;
    if (this.heap) this.read(0, heap.bytes, address, this.size);
    this.address = address;
    this.heap = heap;
    return true;
  }

  moveOutside(): void {
    this.outside = Buffer.from(this.slice(0, this.size));
    this.address = 0;
    this.heap = undefined;
  }

  /** Makes its slices last until it is freed. Otherwise they last until the next allocation in the heap. */
  pin(): void {
    this.isPinned = true;
    this.heap?.fix();
  }

  slice(offset: number, length: number): Buffer {
    const start = this.address + offset;
    return (this.outside ?? (this.heap as Heap).bytes).subarray(start, start + length);
  }

  read(offset: number, target: Uint8Array, to = 0, length: number = target.length): boolean {
    if (!(offset >= 0 && offset + length <= this.size)) return false;
    const { buffer, byteOffset } = this.outside ?? (this.heap as Heap).bytes;
    target.set(new Uint8Array(buffer, byteOffset + this.address + offset, length), to);
    return true;
  }

  free(): void {
    this.heap?.free(this.address);
  }
}

/** The result of an operation that threw `error`. Throws again what no result stands for. */
export function failureOf(error: unknown): Failure {
  if (!(error instanceof PacklensError)) throw error;
  if (error.code === 'LIMIT_EXCEEDED') return Failure.NoMemory;
  noteRefusal(error);
  return Failure.Refused;
}

export function liesWithin(offset: number, length: number, size: number): boolean {
  return (
    offset >= 0 &&
    length >= 0 &&
    offset + length <= size &&
    Math.floor(offset) + Math.floor(length) === offset + length
  );
}
