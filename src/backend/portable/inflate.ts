// Inflating with no addon: node:zlib for whole streams, and pako for parts, which node:zlib cannot
// do synchronously.
import type * as Pako from 'pako';
import type { Inflater } from '../backend';
import { deltaFault, DeltaReader } from '../delta-reader';
import { Failure, TRUSTED_SIZE } from '../ops';
import type { Contents } from './regions';

/** What node:zlib returns when it is given `info: true`. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

/** A stream to inflate whole, and where to put it. */
export interface InflateJob {
  input: Buffer;
  target: Buffer;
}

/** Work that hands each stream to its driver, which inflates it now or off the event loop. */
export type Work = Generator<InflateJob, number, number>;

function optionsFor(target: Buffer): object {
  // One chunk with a byte to spare, so that nothing is concatenated and an overlong stream shows.
  const chunkSize = Math.min(Math.max(target.length + 1, 64), 2 ** 30);
  return { info: true, chunkSize, maxOutputLength: Math.max(target.length, 1) };
}

function settle(target: Buffer, error: unknown, inflated?: Inflated): number {
  if (!inflated) {
    const { code } = error as { code?: string };
    if (code === 'Z_BUF_ERROR') return Failure.Truncated;
    if (code === 'ERR_BUFFER_TOO_LARGE') return Failure.WrongSize;
    return code?.startsWith('Z_') && code !== 'Z_MEM_ERROR' ? Failure.BadStream : Failure.NoMemory;
  }
  if (inflated.buffer.length !== target.length) return Failure.WrongSize;
  target.set(inflated.buffer);
  return inflated.engine.bytesWritten;
}

/** Returns the bytes consumed, or a `Failure`. */
export function inflateNow({ input, target }: InflateJob): number {
  try {
    const inflated = process.getBuiltinModule('node:zlib').inflateSync(input, optionsFor(target));
    return settle(target, undefined, inflated as unknown as Inflated);
  } catch (error) {
    return settle(target, error);
  }
}

export function inflateLater({ input, target }: InflateJob): Promise<number> {
  return new Promise<number>((resolve) => {
    process.getBuiltinModule('node:zlib').inflate(input, optionsFor(target), (error, inflated) => {
      resolve(settle(target, error, error ? undefined : (inflated as unknown as Inflated)));
    });
  }).catch((error: unknown) => settle(target, error));
}

/** Returns the result of `Op.InflateDelta`. */
export function* inflateDelta(source: Contents, offset: number, length: number, target: Buffer): Work {
  const consumed = yield* inflateRange(source, offset, length, target);
  if (consumed < 0) return consumed;
  const { fault, resultSize } = new DeltaReader(target);
  const isBad = fault !== undefined || (resultSize > TRUSTED_SIZE && deltaFault(target) !== undefined);
  return isBad ? Failure.BadDelta : resultSize;
}

/** Yields jobs, each answered by `inflateNow` or `inflateLater`. Returns the result of `Op.Inflate`. */
export function* inflateRange(source: Contents, offset: number, length: number, target: Buffer): Work {
  // The stream's end is unknown. No sane compressor passes the first guess; an odd one gets more.
  for (let guess = target.length + Math.ceil(target.length / 8) + 64; ; guess *= 4) {
    const input = source.slice(offset, Math.min(guess, length, 2 ** 32 - 1));
    if (!input) return Failure.Unreadable;
    const result = yield { input, target };
    if (result !== Failure.Truncated || input.length < guess) return result;
  }
}

let pako: typeof Pako | undefined;

export class PakoInflater implements Inflater {
  consumed = 0;
  produced = 0;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only when it is needed
  private readonly pako: typeof Pako = (pako ??= require('pako') as typeof Pako);
  private readonly stream = new this.pako.ZStream();

  constructor() {
    this.pako.zlibInflateInit(this.stream);
  }

  restart(): void {
    this.pako.zlibInflateReset(this.stream);
  }

  step(input: Uint8Array, output: Uint8Array): number {
    const { pako, stream } = this;
    Object.assign(stream, { input, next_in: 0, avail_in: input.length });
    Object.assign(stream, { output, next_out: 0, avail_out: output.length });
    const status = pako.zlibInflate(stream, pako.Z_NO_FLUSH);
    this.consumed = stream.next_in;
    this.produced = stream.next_out;
    if (status === pako.Z_STREAM_END) return 1;
    return status === pako.Z_OK || status === pako.Z_BUF_ERROR ? 0 : Failure.BadStream;
  }

  close(): void {}
}

let prefixInflater: PakoInflater | undefined;

/** Inflates only as much as `target` holds. Returns the bytes produced, or a `Failure`. */
export function inflatePrefix(source: Contents, offset: number, length: number, target: Buffer): number {
  const inflater = (prefixInflater ??= new PakoInflater());
  inflater.restart();
  let produced = 0;
  for (let at = 0; at < length; at += inflater.consumed) {
    const input = source.slice(offset + at, Math.min(length - at, 512));
    if (!input) return Failure.Unreadable;
    const status = inflater.step(input, target.subarray(produced));
    produced += inflater.produced;
    if (status < 0) return status;
    if (status === 1 || produced === target.length) return produced;
  }
  return Failure.Truncated;
}
