// The requests that wait for an answer, as flat arrays. One that is a full id in lower case, as nearly
// all are in a long run, becomes no string and no object.
import type { Backend, Region } from '../../../backend/backend';
import type { Lookup } from '../../../revision/lookup';
import type { Lines } from './lines';

export const enum Verb {
  Info,
  Contents,
  Mailmap,
  RemoteInfo,
}

/** The argument of any other request. */
export interface Named {
  /** A byte string. */
  readonly name: string;
  /** What the name leads to, once it has been looked up. */
  lookup: Lookup | undefined;
  /** What the lookup had to say on stderr. */
  remarks: string;
}

const FIRST_CAPACITY = 64;

export class Requests {
  count = 0;
  verbs: Uint8Array = new Uint8Array(0);
  /** Holds `rests` and `ids`, so that the addon can fill both in one call. */
  bytes: Buffer = Buffer.alloc(0);
  ids: Buffer = this.bytes;
  /** Where the `%(rest)` of request `i` starts and ends in the input, at `2 * i` and `2 * i + 1`. */
  rests: Uint32Array = new Uint32Array(0);
  /** By the request's position, in ascending order. */
  readonly named = new Map<number, Named>();
  /** Upper case is left out, because `missing` repeats the name as it was given. */
  private readonly digitValues = new Int8Array(256).fill(-1);

  /** Of `bytes`, once they are many. */
  private region: Region | undefined;

  constructor(
    private readonly idLength: number,
    private readonly backend: Backend,
  ) {
    this.reserve(FIRST_CAPACITY);
    for (let value = 0; value < 16; value++) this.digitValues[value.toString(16).charCodeAt(0)] = value;
  }

  /** Adds a request whose argument is the part of the current line from `start` to `end`. */
  add(verb: Verb, lines: Lines, start: number, end: number): void {
    this.reserve(1);
    const position = this.count++;
    this.verbs[position] = verb;
    if (
      verb > Verb.Contents ||
      end - start !== this.idLength * 2 ||
      !this.decode(lines.buffer, start, position)
    ) {
      this.named.set(position, { name: lines.text(start, end), lookup: undefined, remarks: '' });
    }
  }

  /** Adds a request for each line that comes next and is a bare id, until there are `most` requests. */
  addIds(verb: Verb, lines: Lines, most: number): void {
    const length = this.idLength * 2;
    while (this.count < most && lines.mayBeNext(length)) {
      this.reserve(1);
      if (!this.decode(lines.buffer, lines.unread, this.count)) break;
      lines.skip(length);
      this.verbs[this.count++] = verb;
    }
  }

  /** Makes room for `more` requests. */
  reserve(more: number): void {
    if (this.count + more > this.verbs.length) this.grow(Math.max(this.count + more, this.verbs.length * 4));
  }

  /** Gives the latest request its `%(rest)`. */
  setRest(start: number, end: number): void {
    this.rests[2 * this.count - 2] = start;
    this.rests[2 * this.count - 1] = end;
  }

  namedAt(position: number): Named | undefined {
    return this.named.size === 0 ? undefined : this.named.get(position);
  }

  clear(): void {
    this.count = 0;
    if (this.named.size > 0) this.named.clear();
  }

  private decode(input: Buffer, from: number, position: number): boolean {
    const { ids, idLength, digitValues } = this;
    let seen = 0;
    for (let at = position * idLength, end = at + idLength; at < end; at++, from += 2) {
      const byte = (digitValues[input[from]] << 4) | digitValues[input[from + 1]];
      ids[at] = byte;
      seen |= byte;
    }
    return seen >= 0;
  }

  private grow(capacity: number): void {
    const { verbs, ids, rests, region } = this;
    const size = capacity * (8 + this.idLength);
    this.region = this.backend.allocatePages?.(size);
    const memory = this.region?.view().buffer ?? new ArrayBuffer(size);
    this.bytes = Buffer.from(memory);
    (this.verbs = new Uint8Array(capacity)).set(verbs);
    (this.rests = new Uint32Array(memory, 0, 2 * capacity)).set(rests);
    (this.ids = Buffer.from(memory, 8 * capacity)).set(ids);
    region?.release();
  }
}
