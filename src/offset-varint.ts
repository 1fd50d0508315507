// git's offset encoding, which a pack's offset deltas, the index of version 4 and reftables all use:
//
//   [1vvvvvvv]... 0vvvvvvv     seven bits a byte, highest first; each continuation adds one

/** Ten bytes hold more than 64 bits. */
const MAX_BYTES = 10;

/** The number at `start`. It is `Infinity` if it does not end in time, and inexact above 2^53. */
export function offsetVarint(bytes: Uint8Array, start: number): number {
  let value = -1;
  for (let at = start; at < start + MAX_BYTES; at++) {
    const byte = bytes[at];
    value = (value + 1) * 128 + (byte & 0x7f);
    if (!(byte >= 0x80)) return value;
  }
  return Infinity;
}

/** Where the number at `start` ends: past the end of `bytes` if those are cut short. */
export function offsetVarintEnd(bytes: Uint8Array, start: number): number {
  let at = start;
  while (at < start + MAX_BYTES && bytes[at++] >= 0x80);
  return at;
}
