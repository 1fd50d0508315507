// One block of a reftable. Numbers are big-endian; offsets count from the start of the block, which
// for the first block is the start of the file.
//
//   type:1  length:3  record...  restart offset:3...  restart count:2
//   record = varint(bytes shared with the last key)  varint(new bytes << 3 | value type)  new bytes  value
//
// A record at a restart offset shares nothing, so a binary search can begin to read there.
import type { Buffer } from 'node:buffer';
import { fileError } from '../../../errors';
import { offsetVarint, offsetVarintEnd } from '../../../offset-varint';

export const BLOCK_HEADER_BYTES = 4;
const RESTART_BYTES = 3;
const RESTART_COUNT_BYTES = 2;
/** How many times its own size a block's keys may fill. git's default restart interval allows 16. */
const MAX_KEY_EXPANSION = 256;

/** Reads the value that follows a key, leaving the block just after it. */
export type ValueReader<T> = (block: Block, valueType: number) => T;

/** A cursor over the records of a block, which checks every bound. */
export class Block {
  /** The key of the last record read, as a byte string. */
  key = '';
  private at: number;
  private keyBytes = 0;
  private readonly recordsEnd: number;
  private readonly restartCount: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly recordsStart: number,
    private readonly file: string,
    private readonly position: number,
  ) {
    const countAt = bytes.length - RESTART_COUNT_BYTES;
    this.at = recordsStart;
    this.restartCount = countAt < recordsStart ? 0 : bytes.readUInt16BE(countAt);
    this.recordsEnd = countAt - this.restartCount * RESTART_BYTES;
    if (this.restartCount === 0 || this.recordsEnd <= recordsStart)
      this.fail('has no room for its restart table');
  }

  get done(): boolean {
    return this.at === this.recordsEnd;
  }

  /** Moves to the last restart whose key is not above `key`, or to the first record. */
  seekNear(key: string): void {
    let low = 0;
    let high = this.restartCount;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      this.restart(middle);
      this.readKey();
      if (this.key <= key) low = middle;
      else high = middle;
    }
    this.restart(low);
  }

  /** Reads the next record: its key into `key`, and its value through `readValue`. */
  next<T>(readValue: ValueReader<T>): T {
    const previous = this.key;
    const valueType = this.readKey();
    if (this.key <= previous) this.fail('has keys out of order');
    return readValue(this, valueType);
  }

  varint(): number {
    const value = offsetVarint(this.bytes, this.advance(offsetVarintEnd(this.bytes, this.at) - this.at));
    return value > 2 ** 64 ? this.fail('has a number of more than 64 bits') : value;
  }

  int16(): number {
    return this.bytes.readInt16BE(this.advance(2));
  }

  hex(length: number): string {
    return this.bytes.toString('hex', this.advance(length), this.at);
  }

  /** A byte string, by default one that follows its length. */
  text(length: number = this.varint()): string {
    return this.bytes.toString('latin1', this.advance(length), this.at);
  }

  fail(reason: string): never {
    throw fileError('CORRUPT', this.file, `reftable block ${reason}`, this.position);
  }

  private readKey(): number {
    const shared = this.varint();
    const lengthAndType = this.varint();
    if (shared > this.key.length) this.fail('has a key that shares more than the last key holds');
    this.keyBytes += shared;
    if (this.keyBytes > this.bytes.length * MAX_KEY_EXPANSION) this.fail('has keys of implausible length');
    this.key = this.key.slice(0, shared) + this.text(Math.floor(lengthAndType / 8));
    return lengthAndType % 8;
  }

  private restart(index: number): void {
    this.at = this.bytes.readUIntBE(this.recordsEnd + index * RESTART_BYTES, RESTART_BYTES);
    this.key = '';
    const inPlace = index === 0 ? this.at === this.recordsStart : this.at > this.recordsStart;
    if (!inPlace || this.at >= this.recordsEnd) this.fail('has a restart offset outside its records');
  }

  /** Passes `length` bytes, and gives the offset of the first. */
  private advance(length: number): number {
    if (length > this.recordsEnd - this.at) this.fail('has a record that runs past its end');
    this.at += length;
    return this.at - length;
  }
}
