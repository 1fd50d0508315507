// Hashes ranges of the module's memory by node:crypto, which has the processor's SHA instructions.
import type * as Crypto from 'node:crypto';
import type { Heap } from './heap';

/** Up to this size, laying the parts end to end costs less than making a `Hash` object. */
export const JOINED_BYTES: number = 64 << 10;

export class Hasher {
  private readonly crypto: typeof Crypto = process.getBuiltinModule('node:crypto');

  /** It has `JOINED_BYTES` of the heap at `joinedAt`. */
  constructor(
    private readonly heap: Heap,
    private readonly joinedAt: number,
  ) {}

  /** At `parts` lie `count` pairs of an address and a length. The digest's `size` chooses the algorithm. */
  hash(parts: number, count: number, digest: number, size: number): void {
    const { crypto, joinedAt } = this;
    const { words, bytes, buffer } = this.heap;
    const algorithm = size === 20 ? 'sha1' : 'sha256';
    const first = parts >> 2;
    const end = first + 2 * count;
    let length = 0;
    for (let at = first; at < end; at += 2) length += words[at + 1];

    // A string costs far less to make than a Buffer does.
    let text: string;
    if (length <= JOINED_BYTES && 'hash' in crypto) {
      for (let at = first, to = joinedAt; at < end; to += words[at + 1], at += 2) {
        bytes.copyWithin(to, words[at], words[at] + words[at + 1]);
      }
      text = crypto.hash(algorithm, new Uint8Array(buffer, joinedAt, length), 'binary');
    } else {
      const hash = this.crypto.createHash(algorithm);
      for (let at = first; at < end; at += 2) hash.update(new Uint8Array(buffer, words[at], words[at + 1]));
      text = hash.digest('binary');
    }
    for (let i = 0; i < size; i++) bytes[digest + i] = text.charCodeAt(i);
  }
}
