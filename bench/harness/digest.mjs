// Digests, by which contenders prove that they return the same bytes.
import { readSync } from 'node:fs';
import xxhash from 'xxhash-wasm';

const { h64, h64Raw } = await xxhash();
const LF = 0x0a;
const NO_BODY = new Uint8Array(0);

/** A sum of one hash for each record. Where order counts, each hash covers its record's position. */
class Digest {
  #ordered;
  #count = 0;
  #sum = 0n;

  constructor({ ordered }) {
    this.#ordered = ordered;
  }

  add(line, body = NO_BODY) {
    const seed = h64(line, this.#ordered ? BigInt(this.#count) : 0n);
    this.#sum = BigInt.asUintN(64, this.#sum + h64Raw(body, seed));
    this.#count++;
  }

  toString() {
    return `${this.#count} records, ${this.#sum.toString(16).padStart(16, '0')}`;
  }
}

/**
 * Digests of objects as `cat-file --batch` prints them. `blobs` leaves out the content of other
 * types, for a library that gives no raw bytes for them.
 */
export class ObjectDigests {
  #all;
  #blobs;
  #complete = true;

  constructor({ ordered, withBlobs = false }) {
    this.#all = new Digest({ ordered });
    this.#blobs = withBlobs ? new Digest({ ordered }) : undefined;
  }

  add(id, type, data) {
    if (data === undefined) this.#complete = false;
    else this.#all.add(`${id} ${type} ${data.length}`, data);
    this.#blobs?.add(`${id} ${type}`, type === 'blob' ? data : undefined);
  }

  result() {
    return {
      ...(this.#complete && { objects: String(this.#all) }),
      ...(this.#blobs && { blobs: String(this.#blobs) }),
    };
  }
}

export function digestOfLines(lines, { ordered }) {
  const digest = new Digest({ ordered });
  for (const line of lines) digest.add(line);
  return { lines: String(digest) };
}

/**
 * Digests all that comes from a descriptor: lines, or if `bodies` is set, the records of `--batch`.
 * With `ascending`, records that are not in id order are an error.
 */
export function digestOfOutput(fd, { bodies, ascending, ...options }) {
  const input = new Input(fd);
  if (!bodies) return digestOfLines(input.lines(), options);
  const digests = new ObjectDigests(options);
  let previous = '';
  for (const line of input.lines()) {
    if (ascending && line <= previous) throw new Error(`'${line}' is out of order`);
    previous = line;
    const [, id, type, size] = /^(\w+) (\w+) (0|[1-9]\d*)$/.exec(line) ?? [];
    if (id === undefined) digests.add(line, 'status', NO_BODY);
    else digests.add(id, type, input.body(Number(size)));
  }
  return digests.result();
}

class Input {
  #fd;
  #buffer = Buffer.allocUnsafe(1 << 20);
  #unread = this.#buffer.subarray(0, 0);

  constructor(fd) {
    this.#fd = fd;
  }

  *lines() {
    for (;;) {
      const end = this.#unread.indexOf(LF);
      if (end >= 0) yield this.body(end).toString('latin1');
      else if (!this.#readMore()) break;
    }
    if (this.#unread.length > 0) throw new Error('the output ends within a line');
  }

  /** The next `size` bytes, which a newline must follow. Valid until the next call. */
  body(size) {
    while (this.#unread.length <= size) {
      if (!this.#readMore()) throw new Error('the output ends within an object');
    }
    if (this.#unread[size] !== LF) throw new Error('no newline follows an object in the output');
    const bytes = this.#unread.subarray(0, size);
    this.#unread = this.#unread.subarray(size + 1);
    return bytes;
  }

  #readMore() {
    const kept = this.#unread.length;
    if (kept === this.#buffer.length) this.#buffer = Buffer.concat([this.#unread], 2 * kept);
    else if (this.#unread.byteOffset > 0) this.#unread.copy(this.#buffer);
    const count = readSync(this.#fd, this.#buffer, kept, this.#buffer.length - kept, null);
    this.#unread = this.#buffer.subarray(0, kept + count);
    return count > 0;
  }
}
