// Digests, by which contenders prove that they return the same bytes.
import { readSync } from 'node:fs';
import type { XXHashAPI } from 'xxhash-wasm';
import type { Digests } from '../result';

const LF = 0x0a;
const NO_BODY = new Uint8Array(0);

/** What a command prints, and what of it counts. */
export interface Shape {
  ordered: boolean;
  /** Whether it prints the records of `--batch`, rather than lines. */
  bodies?: boolean;
  /** Whether records that are not in id order are an error. */
  ascending?: boolean;
  /** Adds a digest that leaves out the content of all but blobs, for a library that gives no raw bytes of those. */
  withBlobs?: boolean;
}

/** Loaded only when proving, so that a timed process holds no WebAssembly. */
async function loadHashes(): Promise<XXHashAPI> {
  return (await import('xxhash-wasm')).default();
}

/** A sum of one hash for each record. Where order counts, each hash covers its record's position. */
class Digest {
  #count = 0;
  #sum = 0n;

  constructor(
    private readonly hashes: XXHashAPI,
    private readonly ordered: boolean,
  ) {}

  add(line: string, body: Uint8Array = NO_BODY): void {
    const seed = this.hashes.h64(line, this.ordered ? BigInt(this.#count) : 0n);
    this.#sum = BigInt.asUintN(64, this.#sum + this.hashes.h64Raw(body, seed));
    this.#count++;
  }

  toString(): string {
    return `${this.#count} records, ${this.#sum.toString(16).padStart(16, '0')}`;
  }
}

/** Digests of objects as `cat-file --batch` prints them. */
export interface ObjectDigests {
  add(id: string, type: string, data: Uint8Array | undefined): void;
  result(): Digests;
}

export async function objectDigests({ ordered, withBlobs }: Shape): Promise<ObjectDigests> {
  const hashes = await loadHashes();
  const all = new Digest(hashes, ordered);
  const blobs = withBlobs ? new Digest(hashes, ordered) : undefined;
  let isComplete = true;
  return {
    add(id, type, data) {
      if (data === undefined) isComplete = false;
      else all.add(`${id} ${type} ${data.length}`, data);
      blobs?.add(`${id} ${type}`, type === 'blob' ? data : undefined);
    },
    result: () => ({ ...(isComplete && { objects: String(all) }), ...(blobs && { blobs: String(blobs) }) }),
  };
}

export async function digestOfLines(lines: Iterable<string>, { ordered }: Shape): Promise<Digests> {
  const digest = new Digest(await loadHashes(), ordered);
  for (const line of lines) digest.add(line);
  return { lines: String(digest) };
}

/** Digests all of standard input. */
export async function digestInput(shape: Shape): Promise<{ digests: Digests; bytes: number }> {
  const input = new Input();
  if (!shape.bodies) return { digests: await digestOfLines(input.lines(), shape), bytes: input.bytesRead };
  const digests = await objectDigests(shape);
  let previous = '';
  for (const line of input.lines()) {
    if (shape.ascending && line <= previous) throw new Error(`'${line}' is out of order`);
    previous = line;
    const [, id, type, size] = /^(\w+) (\w+) (0|[1-9]\d*)$/.exec(line) ?? [];
    if (id === undefined) digests.add(line, 'status', NO_BODY);
    else digests.add(id, type, input.body(Number(size)));
  }
  return { digests: digests.result(), bytes: input.bytesRead };
}

class Input {
  bytesRead = 0;
  #buffer = Buffer.allocUnsafe(1 << 20);
  #unread = this.#buffer.subarray(0, 0);

  *lines(): Iterable<string> {
    for (;;) {
      const end = this.#unread.indexOf(LF);
      if (end >= 0) yield this.body(end).toString('latin1');
      else if (!this.#readMore()) break;
    }
    if (this.#unread.length > 0) throw new Error('the output ends within a line');
  }

  /** The next `size` bytes, which a newline must follow. Valid until the next call. */
  body(size: number): Buffer {
    while (this.#unread.length <= size) {
      if (!this.#readMore()) throw new Error('the output ends within an object');
    }
    if (this.#unread[size] !== LF) throw new Error('no newline follows an object in the output');
    const bytes = this.#unread.subarray(0, size);
    this.#unread = this.#unread.subarray(size + 1);
    return bytes;
  }

  #readMore(): boolean {
    const kept = this.#unread.length;
    if (kept === this.#buffer.length) this.#buffer = Buffer.concat([this.#unread], 2 * kept);
    else if (this.#unread.byteOffset > 0) this.#unread.copy(this.#buffer);
    const count = readSync(0, this.#buffer, kept, this.#buffer.length - kept, null);
    this.#unread = this.#buffer.subarray(0, kept + count);
    this.bytesRead += count;
    return count > 0;
  }
}
