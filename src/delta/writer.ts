// Writes the instructions of a delta, whose layout delta.ts gives.
import { Buffer } from 'node:buffer';

/** A copy's offset has four bytes, so the rest of a larger base is out of reach. */
export const MAX_COPY_END = 2 ** 32;

/** A size has three bytes, but version 2 packs are defined to use no more than this, written as 0. */
const MAX_COPY = 0x10000;
const MAX_INSERT = 0x7f;
const MAX_COPY_INSTRUCTION = 7;
const MIN_DELTA = 4;

export class DeltaWriter {
  private bytes = Buffer.allocUnsafe(512);
  private length = 0;

  constructor(baseSize: number, targetSize: number) {
    this.size(baseSize);
    this.size(targetSize);
  }

  insert(source: Uint8Array, start: number, end: number): void {
    const bytes = this.reserve(end - start + Math.ceil((end - start) / MAX_INSERT));
    let length = this.length;
    while (start < end) {
      const stop = Math.min(end, start + MAX_INSERT);
      bytes[length++] = stop - start;
      while (start < stop) bytes[length++] = source[start++];
    }
    this.length = length;
  }

  copy(offset: number, size: number): void {
    const bytes = this.reserve(Math.ceil(size / MAX_COPY) * MAX_COPY_INSTRUCTION);
    for (let done = 0; done < size; done += MAX_COPY) {
      const opcodeAt = this.length++;
      const offsetBits = this.nonZeroBytes(offset + done);
      const sizeBits = this.nonZeroBytes(Math.min(size - done, MAX_COPY) % MAX_COPY);
      bytes[opcodeAt] = 0x80 | (sizeBits << 4) | offsetBits;
    }
  }

  finish(): Buffer {
    // git refuses a shorter delta. Only that of an empty target can be one, and it ends in the target's
    // size, which leading zeros lengthen without changing it.
    while (this.length < MIN_DELTA) {
      this.bytes[this.length - 1] |= 0x80;
      this.bytes[this.length++] = 0;
    }
    return Buffer.from(this.bytes.subarray(0, this.length));
  }

  private size(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.bytes[this.length++] = 0x80 | (value % 0x80);
    this.bytes[this.length++] = value;
  }

  /** Writes the bytes of a 32-bit value that are not 0, and returns a bit for each one written. */
  private nonZeroBytes(value: number): number {
    let bits = 0;
    for (let bit = 1; value !== 0; bit <<= 1, value >>>= 8) {
      if ((value & 0xff) === 0) continue;
      this.bytes[this.length++] = value & 0xff;
      bits |= bit;
    }
    return bits;
  }

  private reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) {
      const larger = Buffer.allocUnsafe(count + Math.ceil(this.length * 1.5));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    return this.bytes;
  }
}
