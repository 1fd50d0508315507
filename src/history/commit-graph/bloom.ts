// A commit's changed-path filter: a Bloom filter of the paths that differ from its first parent.
// Probe i of a path is bit (h0 + i * h1) mod 2^32 mod the filter's bits, lowest bit of a byte first,
// where h0 and h1 are the path's 32-bit MurmurHash3 under two fixed seeds.

const SEEDS = [0x293ae76f, 0x7e646e2c];

/** A path, hashed once for all the filters that a walk meets. */
export class BloomKey {
  readonly start: number;
  readonly step: number;
  readonly isAscii: boolean;

  /** `path` is a byte string. */
  constructor(readonly path: string) {
    const bytes = Buffer.from(path, 'latin1');
    this.start = murmur3(bytes, SEEDS[0]);
    this.step = murmur3(bytes, SEEDS[1]);
    this.isAscii = bytes.every((byte) => byte < 0x80);
  }
}

/** The filters of one commit-graph file, and the place of one commit's among them. */
export class ChangedPaths {
  constructor(
    private readonly filters: { data: Buffer; version: number; probes: number },
    private readonly start: number,
    private readonly end: number,
  ) {}

  mayHold(key: BloomKey): boolean {
    const { data, version, probes } = this.filters;
    // Version 1 hashed other bytes in a way that depends on the machine that wrote the file.
    if (version === 1 && !key.isAscii) return true;
    const bits = (this.end - this.start) * 8;
    for (let i = 0, hash = key.start; i < probes; i++, hash = (hash + key.step) | 0) {
      const bit = (hash >>> 0) % bits;
      if ((data[this.start + (bit >>> 3)] & (1 << (bit & 7))) === 0) return false;
    }
    return true;
  }
}

function murmur3(bytes: Buffer, seed: number): number {
  const rotate = (word: number, by: number): number => (word << by) | (word >>> (32 - by));
  const scramble = (word: number): number => Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  const tail = bytes.length % 4;
  let hash = seed;
  for (let at = 0; at < bytes.length - tail; at += 4) {
    hash = (Math.imul(rotate(hash ^ scramble(bytes.readInt32LE(at)), 13), 5) + 0xe6546b64) | 0;
  }
  if (tail > 0) hash ^= scramble(bytes.readUIntLE(bytes.length - tail, tail));
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
