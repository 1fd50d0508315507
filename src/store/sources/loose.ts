// Loose objects: objects/<2 hex digits>/<the rest>, each one zlib stream of a header and the bytes.
import { readdirSync } from 'node:fs';
import { sep } from 'node:path';
import { allocateBuffer, type Region } from '../../backend/backend';
import { CALLER, Op, OpList } from '../../backend/ops';
import { fileError, ioError, isAbsent, orNothing, type PacklensError } from '../../errors';
import { statIfPresent } from '../../file-identity';
import { isPlausible } from '../../pack/entry';
import { failureError } from '../../pack/pack-data';
import type { WholeCopy } from './copy';
import { inflateExactly } from '../../backend/inflate-stream';
import { MAX_HEADER_BYTES, parseHeader, type RawObject, type TypedSize } from '../object-header';
import { tooLarge, type Settings } from '../settings';
import { PAUSE, type Sliced, type Work } from '../../backend/work';

/** Whether a valid zlib header asks for a preset dictionary, which git never uses. */
function namesDictionary(stream: Buffer): boolean {
  const header = stream.readUInt16BE(0);
  return header % 31 === 0 && (header & 0x0f20) === 0x0820;
}

const headerOps = new OpList();
const headerBytes = Buffer.alloc(MAX_HEADER_BYTES);

/** The names in a folder. One that is not there has none. */
export function listFolder(path: string): string[] {
  try {
    return readdirSync(path);
  } catch (error) {
    if (isAbsent(error)) return [];
    throw ioError(path, error);
  }
}

/** The ids of the loose objects in `objectsDir` that start with `prefix`, which is 2 or more digits. */
export function looseIdsWithPrefix(objectsDir: string, idLength: number, prefix: string): string[] {
  const folder = prefix.slice(0, 2);
  return listFolder(`${objectsDir}${sep}${folder}`)
    .map((name) => folder + name)
    .filter((id) => id.length === idLength * 2 && id.startsWith(prefix) && /^[0-9a-f]+$/.test(id));
}

/** The ids of all the loose objects in `objectsDir`. A folder that cannot be listed hides no other. */
export function* looseIds(
  objectsDir: string,
  idLength: number,
  onFailure: (error: PacklensError) => void,
): Sliced<string[]> {
  const folders: string[][] = [];
  for (const name of orNothing(() => listFolder(objectsDir), onFailure) ?? []) {
    if (!/^[0-9a-f]{2}$/.test(name)) continue;
    folders.push(orNothing(() => looseIdsWithPrefix(objectsDir, idLength, name), onFailure) ?? []);
    yield PAUSE;
  }
  return ([] as string[]).concat(...folders);
}

export function loosePath(objectsDir: string, id: string): string {
  return `${objectsDir}${sep}${id.slice(0, 2)}${sep}${id.slice(2)}`;
}

export class LooseObject implements WholeCopy {
  private constructor(
    private readonly settings: Settings,
    readonly path: string,
    readonly diskSize: number,
  ) {}

  static find(settings: Settings, objectsDir: string, id: string): LooseObject | undefined {
    const path = loosePath(objectsDir, id);
    const stats = statIfPresent(path);
    return stats && new LooseObject(settings, path, stats.size);
  }

  info(): TypedSize {
    const region = this.open();
    try {
      return this.readHeader(region);
    } finally {
      region.release();
    }
  }

  *read(): Work<RawObject> {
    const { settings } = this;
    const region = this.open();
    try {
      const { type, size, length } = this.readHeader(region);
      if (size > settings.maxObjectSize) throw tooLarge(settings, size, this.path);
      const output = allocateBuffer(length + size);
      const ops = new OpList();
      ops.add(Op.Inflate, region.id, 0, region.size, CALLER, 0, output.length);
      yield { ops, output };
      this.checkEnd(region, ops.result(0));
      settings.counters.countInflated(size);
      return { type, data: output.subarray(length) };
    } finally {
      region.release();
    }
  }

  *chunks(): Iterable<Buffer> {
    const { backend } = this.settings;
    const region = this.open();
    try {
      const { size, length } = this.readHeader(region);
      const source = { region, start: 0, end: region.size };
      this.checkEnd(region, yield* inflateExactly(backend, source, length + size, length));
    } finally {
      region.release();
    }
  }

  private open(): Region {
    return this.settings.backend.openFile(this.path, true);
  }

  private readHeader(region: Region): TypedSize & { length: number } {
    if (region.size === 0) throw fileError('CORRUPT', this.path, 'is empty', 0);
    const { backend } = this.settings;
    headerOps.clear().add(Op.InflateStart, region.id, 0, region.size, CALLER, 0, headerBytes.length);
    if (backend.run(headerOps, headerBytes) > 0) {
      const wantsDictionary = region.size > 1 && region.peek(0) && namesDictionary(backend.peeked);
      if (wantsDictionary) throw fileError('CORRUPT', this.path, 'needs a zlib dictionary', 0);
      throw failureError(headerOps.result(0), this.path, 0);
    }
    const header = parseHeader(headerBytes.subarray(0, headerOps.result(0)));
    if (typeof header === 'string') throw fileError('CORRUPT', this.path, header, 0);
    if (isPlausible(header.size, region.size)) return header;
    throw fileError('CORRUPT', this.path, `claims ${header.size} bytes, more than the file could hold`, 0);
  }

  /** `end` is where the stream ended, or a `Failure`. */
  private checkEnd(region: Region, end: number): void {
    if (end < 0) throw failureError(end, this.path, 0);
    if (end < region.size) throw fileError('CORRUPT', this.path, 'has garbage after its zlib stream', end);
  }
}
