// A hash table of a base's aligned blocks, in which windows of a target are looked up.

/** The length of a block and of a window. Any common run of twice this length holds a whole block. */
export const BLOCK = 16;

/** The blocks tried for one window. This bound is what keeps repetitive input linear. */
const MAX_PROBES = 32;

// The hash is the polynomial of the window's bytes in MULTIPLIER, modulo 2^32, with no constant term,
// so that even the last byte reaches the high bits that choose a bucket.
const MULTIPLIER = 0x2c9277b5;
const OLDEST_WEIGHT = power(MULTIPLIER, BLOCK);

function power(factor: number, exponent: number): number {
  let product = 1;
  for (let i = 0; i < exponent; i++) product = Math.imul(product, factor);
  return product;
}

export function hashBlock(bytes: Uint8Array, at: number): number {
  let hash = 0;
  for (let i = 0; i < BLOCK; i++) hash = Math.imul(hash + bytes[at + i], MULTIPLIER);
  return hash;
}

/** The hash of the window one byte further on. */
export function rollHash(hash: number, leaving: number, entering: number): number {
  return Math.imul(hash - Math.imul(leaving, OLDEST_WEIGHT) + entering, MULTIPLIER);
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export class BlockIndex {
  /** Where in the base the last `longestMatch` found its match. */
  matchOffset = 0;

  private readonly base: DataView;
  private readonly target: DataView;
  private readonly baseLength: number;
  private readonly targetLength: number;
  private readonly shift: number;
  /** Bucket `b` is `blocks[starts[b]..starts[b + 1]]`, in the order of the base. */
  private readonly starts: Int32Array;
  private readonly blocks: Int32Array;
  private readonly hashes: Int32Array;
  /** For each bucket, one of 32 bits set for each of its hashes. */
  private readonly filter: Int32Array;

  /** `base` holds one block at least. */
  constructor(base: Uint8Array, target: Uint8Array) {
    this.base = viewOf(base);
    this.target = viewOf(target);
    this.baseLength = base.length;
    this.targetLength = target.length;
    const count = Math.floor(base.length / BLOCK);
    const shift = (this.shift = Math.clz32(count));
    const buckets = 1 << (32 - shift);
    // One allocation, since on a small base each costs as much as the indexing.
    const table = new Int32Array(2 * count + 2 * buckets + 1);
    const hashes = (this.hashes = table.subarray(0, count));
    const blocks = (this.blocks = table.subarray(count, 2 * count));
    const filter = (this.filter = table.subarray(2 * count, 2 * count + buckets));
    const starts = (this.starts = table.subarray(2 * count + buckets));

    // A counting sort. Of a run of equal blocks only the first goes in: it has the longest match.
    for (let block = 0; block < count; block++) {
      const hash = (hashes[block] = hashBlock(base, block * BLOCK));
      if (block === 0 || hash !== hashes[block - 1]) starts[hash >>> shift]++;
      filter[hash >>> shift] |= 1 << hash;
    }
    for (let bucket = 0; bucket < buckets; bucket++) starts[bucket + 1] += starts[bucket];
    for (let block = count - 1; block >= 0; block--) {
      const hash = hashes[block];
      if (block === 0 || hash !== hashes[block - 1]) blocks[--starts[hash >>> shift]] = block;
    }
  }

  /** Rules out most windows that match nothing, by one load and a branch that predicts well. */
  mayHold(hash: number): boolean {
    return (this.filter[hash >>> this.shift] & (1 << hash)) !== 0;
  }

  /**
   * The length of the longest match found for the target at `at`, whose window has `hash`, or 0 if none
   * covers the window. Among too many candidates, those near the base's offset `near` are tried.
   */
  longestMatch(hash: number, at: number, near: number): number {
    let first = this.starts[hash >>> this.shift];
    let end = this.starts[(hash >>> this.shift) + 1];
    if (end - first > MAX_PROBES) {
      const centre = this.firstAtOrAfter(near, first, end);
      first = Math.max(first, Math.min(centre - MAX_PROBES / 4, end - MAX_PROBES));
      end = first + MAX_PROBES;
    }
    let best = BLOCK - 1;
    for (let slot = first; slot < end; slot++) {
      const block = this.blocks[slot];
      if (this.hashes[block] !== hash) continue;
      const from = block * BLOCK;
      const limit = Math.min(this.baseLength - from, this.targetLength - at);
      // One byte rules out most candidates that cannot beat the best.
      if (limit <= best || this.base.getUint8(from + best) !== this.target.getUint8(at + best)) continue;
      const length = this.commonLength(from, at, limit);
      if (length <= best) continue;
      best = length;
      this.matchOffset = from;
    }
    return best < BLOCK ? 0 : best;
  }

  private firstAtOrAfter(offset: number, low: number, high: number): number {
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.blocks[middle] * BLOCK < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private commonLength(from: number, at: number, limit: number): number {
    const { base, target } = this;
    let length = 0;
    while (length + 4 <= limit && base.getInt32(from + length, true) === target.getInt32(at + length, true)) {
      length += 4;
    }
    while (length < limit && base.getUint8(from + length) === target.getUint8(at + length)) length++;
    return length;
  }
}
