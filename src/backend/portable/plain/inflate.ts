// Inflating with no kernel: node:zlib for whole streams, and pako for their beginnings.
import { allocateBuffer } from '../../backend';
import { Failure } from '../../ops';
import { Block, failureOf, type Range } from '../contents';
import { MAX_FETCH_BYTES, type Pieces } from '../pieces';
import { PakoInflater } from './pako-inflater';

/** What node:zlib returns when it is given `info: true`. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

/** A stream to inflate whole, and where to put it. */
export interface InflateJob {
  pieces: Pieces;
  source: Range;
  target: Buffer;
}

/**
 * Work that its driver runs now or beside the event loop. It yields nothing where it may be paused, and a job to be
 * answered with the result of `Op.Inflate`.
 */
export type PlainWork = Generator<InflateJob | undefined, number, number>;

/** What work may write, copy or hash between two pauses. */
export const PLAIN_SLICE_BYTES: number = 512 << 10;

/** A part of `range`, valid until the next call. Undefined if its file shrank or is gone. */
export function borrow(
  pieces: Pieces,
  { contents, offset }: Range,
  at: number,
  length: number,
): Buffer | undefined {
  if (contents instanceof Block) return contents.slice(offset + at, length);
  if (length <= MAX_FETCH_BYTES) {
    const address = pieces.fetch(contents, offset + at, length);
    return address < 0 ? undefined : pieces.ground.bytes.subarray(address, address + length);
  }
  const bytes = allocateBuffer(length);
  return contents.read(offset + at, bytes) ? bytes : undefined;
}

export function zlibFailure(error: unknown): Failure {
  const { code } = error as { code?: string };
  if (code === 'Z_BUF_ERROR') return Failure.Truncated;
  if (code === 'ERR_BUFFER_TOO_LARGE') return Failure.WrongSize;
  return code?.startsWith('Z_') && code !== 'Z_MEM_ERROR' ? Failure.BadStream : Failure.NoMemory;
}

function inflateInto(input: Buffer, target: Buffer): number {
  // One chunk with a byte to spare, so that nothing is concatenated and an overlong stream shows.
  const chunkSize = Math.min(Math.max(target.length + 1, 64), 2 ** 30);
  const options = { info: true, chunkSize, maxOutputLength: Math.max(target.length, 1) };
  try {
    const { buffer, engine } = process
      .getBuiltinModule('node:zlib')
      .inflateSync(input, options) as unknown as Inflated;
    if (buffer.length !== target.length) return Failure.WrongSize;
    target.set(buffer);
    return engine.bytesWritten;
  } catch (error) {
    return zlibFailure(error);
  }
}

export function inflateNow({ pieces, source, target }: InflateJob): number {
  try {
    // The stream's end is unknown. No sane compressor passes the first guess; an odd one gets more.
    for (let guess = target.length + Math.ceil(target.length / 8) + 64; ; guess *= 4) {
      const input = borrow(pieces, source, 0, Math.min(guess, source.length, 2 ** 32 - 1));
      if (!input) return Failure.Unreadable;
      const result = inflateInto(input, target);
      if (result !== Failure.Truncated || input.length < guess) return result;
    }
  } catch (error) {
    return failureOf(error);
  }
}

let prefixInflater: PakoInflater | undefined;

/** Inflates only as much as `target` holds. Returns the bytes produced, or a `Failure`. */
export function inflatePrefix(pieces: Pieces, source: Range, target: Buffer): number {
  const inflater = (prefixInflater ??= new PakoInflater());
  inflater.restart();
  let produced = 0;
  for (let at = 0; at < source.length; at += inflater.consumed) {
    const input = borrow(pieces, source, at, Math.min(source.length - at, 512));
    if (!input) return Failure.Unreadable;
    const status = inflater.step(input, target.subarray(produced));
    produced += inflater.produced;
    if (status < 0) return status;
    if (status === 1 || produced === target.length) return produced;
  }
  return Failure.Truncated;
}
