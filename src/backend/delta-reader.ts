// git's delta format, read one instruction at a time.
//
//   base size, result size    each 7 bits a byte, lowest first; a set top bit means more
//   1sssoooo [offset] [size]  copy from the base; each o and s bit brings one byte, lowest first
//   0nnnnnnn bytes            insert the n bytes that follow; n = 0 is reserved

/** The two sizes take at most this many bytes. */
export const MAX_DELTA_HEADER = 20;

/** What a copy's size of 0 stands for. */
const IMPLIED_COPY_SIZE = 0x10000;

export class DeltaReader {
  readonly baseSize: number;
  readonly resultSize: number;
  /** Why the delta is invalid, once that is known. */
  fault: string | undefined;

  /** The current instruction: `length` bytes from `from` in the base or, for an insert, the delta. */
  isCopy = false;
  from = 0;
  length = 0;
  /** Where in the result the current instruction writes. */
  to = 0;

  private at = 0;

  constructor(private readonly delta: Uint8Array) {
    this.baseSize = this.readSize();
    this.resultSize = this.readSize();
  }

  /** Moves to the next instruction. False at the end, or at a fault. */
  next(): boolean {
    if (this.fault !== undefined) return false;
    const { delta, resultSize } = this;
    this.to += this.length;
    this.length = 0;
    if (this.at >= delta.length) {
      return this.to !== resultSize && this.fail(`delta produces ${this.to} bytes but states ${resultSize}`);
    }
    const opcode = delta[this.at++];
    if (opcode === 0) return this.fail('delta uses the reserved opcode 0');
    this.isCopy = opcode >= 0x80;
    if (this.isCopy) {
      this.from = this.readSparse(opcode & 0x0f);
      this.length = this.readSparse((opcode >> 4) & 0x07) || IMPLIED_COPY_SIZE;
    } else {
      this.from = this.at;
      this.length = opcode;
      this.at += opcode;
    }
    if (this.at > delta.length) return this.fail('delta ends inside an instruction');
    const end = this.from + this.length;
    if (this.isCopy && end > this.baseSize) {
      return this.fail(`delta copies bytes ${this.from}..${end} of a ${this.baseSize}-byte base`);
    }
    if (this.to + this.length > resultSize) {
      return this.fail(`delta produces more than the ${resultSize} bytes that it states`);
    }
    return true;
  }

  /** Passes over `count` instructions. False if there were fewer. */
  skip(count: number): boolean {
    for (let left = count; left > 0; left--) if (!this.next()) return false;
    return true;
  }

  /** Follows instructions until they have written `enough` bytes. False if they ended first. */
  apply(base: Uint8Array, out: Uint8Array, enough: number): boolean {
    for (const end = this.to + enough; this.to < end;) {
      if (!this.next()) return false;
      const { from, length, to } = this;
      const source = this.isCopy ? base : this.delta;
      // Making a view costs about as much as looping over this many bytes.
      if (length < 48) for (let i = 0; i < length; i++) out[to + i] = source[from + i];
      else out.set(new Uint8Array(source.buffer, source.byteOffset + from, length), to);
    }
    return true;
  }

  private readSparse(present: number): number {
    let value = 0;
    for (let scale = 1; present !== 0; present >>= 1, scale *= 256) {
      if (present & 1) value += (this.delta[this.at++] ?? 0) * scale;
    }
    return value;
  }

  private readSize(): number {
    let size = 0;
    const end = Math.min(this.delta.length, this.at + MAX_DELTA_HEADER / 2);
    for (let scale = 1; this.at < end; scale *= 128) {
      const byte = this.delta[this.at++];
      size += (byte & 0x7f) * scale;
      if (size > Number.MAX_SAFE_INTEGER) break;
      if (byte < 0x80) return size;
    }
    this.fail('delta has a malformed size in its header');
    return 0;
  }

  private fail(fault: string): false {
    this.fault ??= fault;
    return false;
  }
}

/** Why `delta` is invalid, or does not fit a base of `baseSize` bytes if that is given. */
export function deltaFault(delta: Uint8Array, baseSize?: number): string | undefined {
  const reader = new DeltaReader(delta);
  if (reader.fault === undefined && baseSize !== undefined && baseSize !== reader.baseSize) {
    return `delta is for a ${reader.baseSize}-byte base, but its base has ${baseSize} bytes`;
  }
  while (reader.next());
  return reader.fault;
}

/** Applies `delta` to `base`. False unless it is valid and its result fills `out` exactly. */
export function patch(base: Uint8Array, delta: Uint8Array, out: Uint8Array): boolean {
  const reader = new DeltaReader(delta);
  if (reader.baseSize !== base.length || reader.resultSize !== out.length) return false;
  reader.apply(base, out, Infinity);
  return reader.fault === undefined;
}
