// How alike two files are, by git's measure. A file is cut into spans, each of which ends at a newline or
// after 64 bytes. Spans are told apart only by a small hash. The score is the bytes of the spans that both
// files have, as a share of the larger file.
import type { RepositoryContext } from '../../git-dir/context';
import { borrowAs } from '../../git-dir/read-object';
import { NEWLINE } from '../../objects/syntax';
import { KIND_BITS, Mode } from '../../objects/tree';
import type { TreeItem } from '../../objects/types';

/** The score of equal files. */
export const FULL_SCORE = 60000;

const SPAN_BYTES = 64;
const HASHES = 107927;
/** A file with a NUL this near its start is binary. In any other, the CR of a CRLF does not count. */
const SNIFFED_BYTES = 8000;
const RETURN = 0x0d;
const MAX_KEPT_BYTES = 32 << 20;
const BLOB_OVERHEAD_BYTES = 256;

export interface Blob {
  id: string;
  size: number;
  /** Each hash that it has, followed by the bytes of the spans with that hash. */
  spans: Uint32Array | undefined;
}

export function isRegularFile({ mode }: TreeItem): boolean {
  return (mode & KIND_BITS) === (Mode.File & KIND_BITS);
}

/** Scores pairs of files, and remembers what it learnt of each for the rest of one call. */
export class Similarity {
  private readonly blobs = new Map<string, Blob>();
  private keptBytes = 0;
  /** By hash: all zeros between uses, and the spans of `target`. */
  private tables: { counting: Uint32Array; target: Uint32Array; met: Uint32Array } | undefined;
  private target: Uint32Array = new Uint32Array(0);

  constructor(private readonly context: RepositoryContext) {}

  /** 0 if their sizes alone rule out `least`. It is quickest when `target` stays the same. */
  score(source: TreeItem, target: TreeItem, least: number): number {
    if (!isRegularFile(source) || !isRegularFile(target)) return 0;
    return this.scoreBlobs(this.blob(source.id), this.blob(target.id), least);
  }

  scoreBlobs(from: Blob, to: Blob, least: number): number {
    const larger = Math.max(from.size, to.size);
    if (to.size === 0 || larger * (FULL_SCORE - least) < Math.abs(from.size - to.size) * FULL_SCORE) return 0;

    const spans = (from.spans ??= this.spansOf(from.id));
    const table = this.aimAt((to.spans ??= this.spansOf(to.id)));
    let shared = 0;
    for (let at = 0; at < spans.length; at += 2) shared += Math.min(spans[at + 1], table[spans[at]]);
    return Math.floor((shared * FULL_SCORE) / larger);
  }

  /** Call between diffs: within one, every file is needed again and again. Returns whether it let go of any. */
  trim(): boolean {
    if (this.keptBytes <= MAX_KEPT_BYTES) return false;
    this.blobs.clear();
    this.keptBytes = 0;
    return true;
  }

  blob(id: string): Blob {
    let blob = this.blobs.get(id);
    if (blob) return blob;
    const { objects } = this.context;
    const info = objects.tryInfo(id);
    if (!info) throw objects.notFound(id);
    this.blobs.set(id, (blob = { id, size: info.size, spans: undefined }));
    this.keptBytes += BLOB_OVERHEAD_BYTES;
    return blob;
  }

  private aimAt(spans: Uint32Array): Uint32Array {
    const table = this.openTables().target;
    if (spans === this.target) return table;
    for (let at = 0; at < this.target.length; at += 2) table[this.target[at]] = 0;
    for (let at = 0; at < spans.length; at += 2) table[spans[at]] = spans[at + 1];
    this.target = spans;
    return table;
  }

  private spansOf(id: string): Uint32Array {
    const { counting, met } = this.openTables();
    const count = countSpans(borrowAs(this.context, id, 'blob'), counting, met);
    const spans = new Uint32Array(2 * count);
    for (let i = 0; i < count; i++) {
      spans[2 * i] = met[i];
      spans[2 * i + 1] = counting[met[i]];
      counting[met[i]] = 0;
    }
    this.keptBytes += spans.byteLength;
    return spans;
  }

  private openTables(): NonNullable<Similarity['tables']> {
    return (this.tables ??= {
      counting: new Uint32Array(HASHES),
      target: new Uint32Array(HASHES),
      met: new Uint32Array(HASHES),
    });
  }
}

/** Adds each span's length to `bytesByHash`. Lists the hashes in `met`, and returns how many they are. */
function countSpans(data: Buffer, bytesByHash: Uint32Array, met: Uint32Array): number {
  const isText = !data.subarray(0, SNIFFED_BYTES).includes(0);
  const end = data.length;
  let count = 0;
  for (let at = 0; at < end;) {
    // The two halves of a 64-bit word that turns left by 7 bits before each byte is added to `low`.
    let low = 0;
    let high = 0;
    let length = 0;
    while (length < SPAN_BYTES && at < end) {
      const byte = data[at++];
      if (byte === RETURN && isText && at < end && data[at] === NEWLINE) continue;
      const carried = low >>> 25;
      low = (((low << 7) | (high >>> 25)) + byte) | 0;
      high = (high << 7) | carried;
      length++;
      if (byte === NEWLINE) break;
    }
    const hash = ((low + Math.imul(high, 0x61)) >>> 0) % HASHES;
    if (bytesByHash[hash] === 0) met[count++] = hash;
    bytesByHash[hash] += length;
  }
  return count;
}
