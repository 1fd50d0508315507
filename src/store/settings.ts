// A store's options, checked and with their defaults.
import { constants } from 'node:buffer';
import type { Backend } from '../backend/backend';
import { selectBackend } from '../backend/select';
import { fileError, type PacklensError } from '../errors';
import { warnOfUnknownOptions } from '../expect';
import { idLength, type HashAlgorithm } from '../object-id';
import type { StoreOptions } from './types';

const MIB = 1 << 20;
export const MAX_WINDOW_BYTES: number = 2 ** 31;
const MAX_THREADS = 1024;

/** What `stats` reports of the work done. */
export class Counters {
  objectsRead = 0;
  objectCacheHits = 0;
  baseCacheHits = 0;
  entriesInflated = 0;
  bytesInflated = 0;
  readonly chainDepths: number[] = [];

  countRead(depth: number): void {
    this.objectsRead++;
    while (this.chainDepths.length <= depth) this.chainDepths.push(0);
    this.chainDepths[depth]++;
  }

  countInflated(length: number): void {
    this.entriesInflated++;
    this.bytesInflated += length;
  }
}

/** What every part of one store shares. */
export class Settings {
  readonly hashAlgorithm: HashAlgorithm;
  readonly idLength: number;
  readonly verify: 'none' | 'crc' | 'hash';
  readonly cacheBytes: number;
  /** The two shares of `cacheBytes`. */
  readonly windowBytes: number;
  readonly objectCacheBytes: number;
  /** Whether the caches lie under the process's ceiling, as they do unless `cacheBytes` is given. */
  readonly sharesBudget: boolean;
  readonly maxDeltaDepth: number;
  readonly maxObjectSize: number;
  readonly threads: number | undefined;
  readonly counters: Counters = new Counters();
  private chosenBackend: Backend | undefined;

  constructor(options: StoreOptions, hashAlgorithm: HashAlgorithm) {
    this.cacheBytes = checkInteger('cacheBytes', options.cacheBytes ?? 96 * MIB, 0, Number.MAX_SAFE_INTEGER);
    // Inflated deltas are small, so a byte of window saves more work than a byte of whole objects does.
    this.windowBytes = Math.min(Math.floor(this.cacheBytes * 0.8), MAX_WINDOW_BYTES);
    this.objectCacheBytes = this.cacheBytes - this.windowBytes;
    this.sharesBudget = (options.cacheBytes ?? undefined) === undefined;
    // A backend that is asked for must fail now. Otherwise none is loaded until an object is wanted.
    if (options.backend !== undefined || process.env.PACKLENS_BACKEND)
      this.chosenBackend = selectBackend(options.backend);
    this.hashAlgorithm = checkChoice('hashAlgorithm', hashAlgorithm, ['sha1', 'sha256']);
    this.idLength = idLength(hashAlgorithm);
    this.verify = checkChoice('verify', options.verify ?? 'none', ['none', 'crc', 'hash']);
    this.maxDeltaDepth = checkInteger('maxDeltaDepth', options.maxDeltaDepth ?? 10_000, 0);
    // The margin leaves room for a header beside the object.
    this.maxObjectSize = Math.min(
      checkInteger('maxObjectSize', options.maxObjectSize ?? 2048 * MIB, 0),
      constants.MAX_LENGTH - MIB,
    );
    this.threads = checkThreads(options.threads);
  }

  get backend(): Backend {
    return (this.chosenBackend ??= selectBackend());
  }

  /** The same, with another `verify` and counters of its own. */
  apart(verify: Settings['verify'] = this.verify): Settings {
    const { maxDeltaDepth, maxObjectSize, threads } = this;
    return new Settings(
      { backend: this.backend.name, verify, maxDeltaDepth, maxObjectSize, threads },
      this.hashAlgorithm,
    );
  }
}

export const STORE_OPTIONS: readonly string[] = [
  'backend',
  'verify',
  'cacheBytes',
  'maxDeltaDepth',
  'maxObjectSize',
  'threads',
];

export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`Expected the options to be an object, received ${String(options)}`);
  }
  warnOfUnknownOptions(call, options, known);
}

export function checkInteger(name: string, value: unknown, least: number, most = Infinity): number {
  if (typeof value === 'number' && value >= least && value <= most && Math.floor(value) === value)
    return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new TypeError(`Expected ${name} to be an integer ${range}, received ${String(value)}`);
}

export function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new TypeError(`Expected ${name} to be one of ${choices.join(', ')}, received ${String(value)}`);
}

export function checkThreads(threads: unknown): number | undefined {
  return threads === undefined ? undefined : checkInteger('threads', threads, 1, MAX_THREADS);
}

export function tooLarge(settings: Settings, size: number, file: string, offset?: number): PacklensError {
  const reason = `needs ${size} bytes in memory, but maxObjectSize is ${settings.maxObjectSize}`;
  return fileError('LIMIT_EXCEEDED', file, reason, offset);
}
