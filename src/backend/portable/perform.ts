// Runs a list of operations in JavaScript, as native/op-list.cc does in C++.
import { PacklensError } from '../../errors';
import { allocateBuffer, PEEK_BYTES } from '../backend';
import { deltaFault, DeltaReader, MAX_DELTA_HEADER, patch } from '../delta-reader';
import { CALLER, Failure, Field, Op, type OpList } from '../ops';
import { inflateDelta, inflatePrefix, inflateRange, type Work } from './inflate';
import { contentsOf, MemoryContents, type Contents, type Range } from './regions';
import { writeFrames, walk } from './walk';

/** Checksums read a file in pieces of this size, so that a pack is never loaded whole. */
const PIECE = 1 << 20;

interface Links {
  ranges: Range[];
  /** The target of the first. */
  table?: Range | undefined;
}

/** The memory that a list names, by region. Holding it lets a region be released while the list waits. */
export type Held = Map<number, Contents>;

export function hold({ fields, count }: OpList, caller: Uint8Array): Held {
  const held: Held = new Map();
  held.set(CALLER, new MemoryContents(Buffer.from(caller.buffer, caller.byteOffset, caller.length)));
  for (let at = 0; at < count * Field.Count; at += Field.Count) {
    for (const id of [fields[at + Field.Source], fields[at + Field.Target]]) {
      const contents = held.has(id) ? undefined : contentsOf(id);
      if (contents instanceof MemoryContents) held.set(id, contents);
    }
  }
  return held;
}

function rangeAt(fields: Float64Array, at: number, held: Held): Range | undefined {
  const contents = held.get(fields[at]) ?? contentsOf(fields[at]);
  const offset = fields[at + 1];
  const length = fields[at + 2];
  if (!contents || !(offset >= 0 && length >= 0 && offset + length <= contents.size)) return undefined;
  return { contents, offset, length };
}

function bytesOf({ contents, offset, length }: Range): Buffer | undefined {
  return contents.slice(offset, length);
}

function eachPiece(ranges: Range[], use: (piece: Buffer) => void): boolean {
  for (const { contents, offset, length } of ranges) {
    for (let at = 0; at < length; at += PIECE) {
      const piece = contents.slice(offset + at, Math.min(PIECE, length - at));
      if (!piece) return false;
      use(piece);
    }
  }
  return true;
}

let spares: Buffer[] = [];

function apply(source: Range, links: Range[], target: Buffer): number {
  let object = bytesOf(source);
  if (object && links.length === 0) {
    if (object.length !== target.length) return Failure.BadDelta;
    target.set(object);
  }
  for (let level = links.length - 1; level >= 0; level--) {
    const delta = bytesOf(links[level]);
    if (!object || !delta) return Failure.Unreadable;
    let result = target;
    if (level > 0) {
      // Results in between alternate between two buffers. A size that is only claimed grows neither.
      const { resultSize } = new DeltaReader(delta);
      if (!(spares[level & 1]?.length >= resultSize)) {
        if (deltaFault(delta) !== undefined) return Failure.BadDelta;
        spares[level & 1] = allocateBuffer(resultSize + Math.min(resultSize, PIECE));
      }
      result = spares[level & 1].subarray(0, resultSize);
    }
    if (!patch(object, delta, result)) return Failure.BadDelta;
    object = result;
  }
  if (spares.some((spare) => spare.length > 8 * PIECE)) spares = [];
  return object ? 0 : Failure.Unreadable;
}

function peekDelta({ contents, offset, length }: Range): number {
  const header = Buffer.allocUnsafe(MAX_DELTA_HEADER);
  const produced = inflatePrefix(contents, offset, length, header);
  if (produced < 0) return produced;
  const reader = new DeltaReader(header.subarray(0, produced));
  return reader.fault === undefined ? reader.resultSize : Failure.BadDelta;
}

function crc(source: Range): number {
  const { crc32 } = process.getBuiltinModule('node:zlib');
  let value = 0;
  return eachPiece([source], (piece) => (value = crc32(piece, value))) ? value : Failure.Unreadable;
}

function hash(parts: Range[], target: Buffer): number {
  if (target.length !== 20 && target.length !== 32) return Failure.WrongSize;
  const hasher = process.getBuiltinModule('node:crypto').createHash(target.length === 20 ? 'sha1' : 'sha256');
  if (!eachPiece(parts, (piece) => hasher.update(piece))) return Failure.Unreadable;
  target.set(hasher.digest());
  return 0;
}

function gather({ contents, offset, length }: Range, offsets: Buffer, target: Buffer): number {
  const view = new Float64Array(offsets.buffer, offsets.byteOffset, offsets.length / 8);
  if (target.length !== view.length * PEEK_BYTES) return Failure.WrongSize;
  target.fill(0);
  for (const [i, at] of view.entries()) {
    if (!(at >= 0 && at < length)) continue;
    const head = target.subarray(i * PEEK_BYTES, i * PEEK_BYTES + Math.min(PEEK_BYTES, length - at));
    if (!contents.read(offset + at, head)) return Failure.Unreadable;
  }
  return 0;
}

/** The operations whose links are all in memory. */
function* performLinked(op: Op, source: Range, { ranges, table }: Links, target: Buffer): Work {
  const links = ranges.map(bytesOf).filter((bytes) => bytes !== undefined);
  if (links.length !== ranges.length || (op === Op.Walk ? links.length < 3 : links.length !== 1))
    return Failure.Unreadable;
  if (op === Op.Gather) return gather(source, links[0], target);
  const items = op === Op.Walk ? table && bytesOf(table) : bytesOf(source);
  if (!items) return Failure.Unreadable;
  return op === Op.Walk ? yield* walk(source, links, items, target) : writeFrames(links[0], items, target);
}

function* performOne(op: Op, source: Range, links: Links, target: Buffer): Work {
  switch (op) {
    case Op.Inflate:
      return yield* inflateRange(source.contents, source.offset, source.length, target);
    case Op.InflateDelta:
      return yield* inflateDelta(source.contents, source.offset, source.length, target);
    case Op.InflateStart:
      return inflatePrefix(source.contents, source.offset, source.length, target);
    case Op.PeekDelta:
      return peekDelta(source);
    case Op.Apply:
      return apply(source, links.ranges, target);
    case Op.Copy:
      if (source.length !== target.length) return Failure.WrongSize;
      return source.contents.read(source.offset, target) ? 0 : Failure.Unreadable;
    case Op.Crc:
      return crc(source);
    case Op.Gather:
    case Op.Walk:
    case Op.Frame:
      return yield* performLinked(op, source, links, target);
    case Op.Hash:
      return hash([...links.ranges, source], target);
    default:
      return Failure.Unreadable;
  }
}

/** Fills in each result, and returns the number of failures. */
export function* perform({ fields, count }: OpList, held: Held): Work {
  let links: Links = { ranges: [] };
  let linksFailed = false;
  let failures = 0;
  for (let at = 0; at < count * Field.Count; at += Field.Count) {
    const op: Op = fields[at + Field.Op];
    const usesLinks = op === Op.Apply || (op >= Op.Gather && op <= Op.Hash);
    const source = rangeAt(fields, at + Field.Source, held);
    const target = rangeAt(fields, at + Field.Target, held);
    let result: number = Failure.Unreadable;
    if (op === Op.Link) {
      if (links.ranges.length === 0) links.table = target;
      if (source) links.ranges.push(source);
      else linksFailed = true;
      if (source) result = 0;
    } else if (source && target?.contents instanceof MemoryContents && !(usesLinks && linksFailed)) {
      try {
        result = yield* performOne(op, source, links, target.contents.slice(target.offset, target.length));
      } catch (error) {
        if (!(error instanceof PacklensError && error.code === 'LIMIT_EXCEEDED')) throw error;
        result = Failure.NoMemory;
      }
    }
    if (usesLinks) {
      links = { ranges: [] };
      linksFailed = false;
    }
    fields[at + Field.Result] = result;
    if (result < 0) failures++;
  }
  return failures;
}
