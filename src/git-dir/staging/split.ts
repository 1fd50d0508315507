// A split index holds only the changes to a shared one. Its `link` extension:
//
//   the shared index's checksum (all zeros: there is none), then two bitmaps of positions in that
//   index: the deleted entries, and the replaced ones
//
// Replacements come first in the split index, in order and with empty paths. New entries follow.
//
//   bitmap   bits (4), words (4), the words (8 each), the position of the last marker (4)
//   marker   from the lowest bit: a fill bit (1), words of that fill (32), literal words next (31)
import type { IndexEntry, IndexTable } from './table';

const WORD_SIZE = 8;
const WORD_BITS = 64;
const BITMAP_HEADER_SIZE = 8;
const BITMAP_TRAILER_SIZE = 4;
const UNCHANGED = -1;
const DELETED = -2;

/** The entries for a path, in order of stage. */
export type EntryFinder = (path: string) => IndexEntry[];

export function entriesOf(table: IndexTable): EntryFinder {
  return (path) => table.positionsOf(path).map((position) => table.entry(position));
}

/** The checksum of the shared index that `table` builds on, if any. */
export function sharedChecksum(table: IndexTable): string | undefined {
  if (!table.link) return undefined;
  if (table.link.length < table.idLength) throw table.corrupt('the link extension is too short');
  const checksum = table.link.toString('hex', 0, table.idLength);
  return /[^0]/.test(checksum) ? checksum : undefined;
}

export function mergeSplit(split: IndexTable, shared: IndexTable): EntryFinder {
  // For each shared entry: the position of its replacement in `split`, or what else became of it.
  const fates = new Int32Array(shared.count).fill(UNCHANGED);
  const link = split.link as Buffer;
  if (link.length > split.idLength) {
    const deleted: number[] = [];
    const replaced: number[] = [];
    const end = readBitmap(
      split,
      readBitmap(split, split.idLength, shared.count, deleted),
      shared.count,
      replaced,
    );
    if (end !== link.length) throw split.corrupt('garbage at the end of the link extension');
    if (replaced.length !== split.positionsOf('').length) {
      throw split.corrupt('the link extension and the entries disagree on the replacements');
    }
    replaced.forEach((position, rank) => (fates[position] = rank));
    for (const position of deleted) fates[position] = DELETED;
  }
  const ownEntries = entriesOf(split);
  return (path) => {
    if (path === '') return [];
    const added = ownEntries(path);
    const inherited = shared
      .positionsOf(path)
      .filter((position) => fates[position] !== DELETED)
      .map((position) =>
        fates[position] === UNCHANGED ? shared.entry(position) : split.entry(fates[position]),
      )
      .filter(({ stage }) => !added.some((entry) => entry.stage === stage || entry.stage === 0));
    return [...inherited, ...added].sort((a, b) => a.stage - b.stage);
  };
}

/** Adds the set bits of the bitmap at `start` to `positions`, and returns where the bitmap ends. */
function readBitmap(split: IndexTable, start: number, limit: number, positions: number[]): number {
  const link = split.link as Buffer;
  const malformed = (): Error => split.corrupt('malformed bitmap in the link extension');
  const add = (position: number): void => {
    if (position >= limit) throw split.corrupt(`position ${position} is not in the shared index`);
    positions.push(position);
  };
  let at = start + BITMAP_HEADER_SIZE;
  if (at > link.length) throw malformed();
  const end = at + link.readUInt32BE(start + 4) * WORD_SIZE;
  if (end + BITMAP_TRAILER_SIZE > link.length) throw malformed();

  for (let position = 0; at < end;) {
    const high = link.readUInt32BE(at);
    const low = link.readUInt32BE(at + 4);
    const fillEnd = position + ((high & 1) * 2 ** 31 + (low >>> 1)) * WORD_BITS;
    if (low & 1) while (position < fillEnd) add(position++);
    position = fillEnd;
    at += WORD_SIZE;
    const literalsEnd = at + (high >>> 1) * WORD_SIZE;
    if (literalsEnd > end) throw malformed();
    for (; at < literalsEnd; at += WORD_SIZE, position += WORD_BITS) {
      for (let bit = 0; bit < WORD_BITS; bit++) {
        if ((link[at + WORD_SIZE - 1 - (bit >> 3)] >> (bit & 7)) & 1) add(position + bit);
      }
    }
  }
  return end + BITMAP_TRAILER_SIZE;
}
