// The operations in JavaScript, as native/kernels/perform.cc has them in C++.
import { allocateBuffer, PEEK_BYTES } from '../../backend';
import { DeltaReader, MAX_DELTA_HEADER } from '../../delta-reader';
import { Failure, Field, Op, usesLinks } from '../../ops';
import { Block, failureOf, type Range } from '../contents';
import type { List } from '../list';
import type { Pieces } from '../pieces';
import { applyChain, inflateDelta } from './delta';
import { borrow, inflatePrefix, PLAIN_SLICE_BYTES, type PlainWork } from './inflate';
import { walk, writeFrames } from './walk';

/** Each may be a system call. */
const SLICE_PEEKS = 256;

interface Operands {
  pieces: Pieces;
  links: Range[];
  /** The target of the first link. */
  table: Range | undefined;
  source: Range;
  target: Buffer;
}

/** Unlike what is borrowed, it outlasts a pause. */
function bytesOf({ contents, offset, length }: Range): Buffer | undefined {
  if (contents instanceof Block) return contents.slice(offset, length);
  const bytes = allocateBuffer(length);
  return contents.read(offset, bytes) ? bytes : undefined;
}

/** A pack is never loaded whole. */
function* eachSlice(pieces: Pieces, ranges: Range[], use: (slice: Buffer) => void): PlainWork {
  for (const range of ranges) {
    for (let at = 0; at < range.length; at += PLAIN_SLICE_BYTES) {
      if (at > 0) yield;
      const slice = borrow(pieces, range, at, Math.min(PLAIN_SLICE_BYTES, range.length - at));
      if (!slice) return Failure.Unreadable;
      use(slice);
    }
  }
  return 0;
}

function* copy({ source: { contents, offset, length }, target }: Operands): PlainWork {
  if (length !== target.length) return Failure.WrongSize;
  for (let at = 0; at < length; at += PLAIN_SLICE_BYTES) {
    if (at > 0) yield;
    if (!contents.read(offset + at, target, at, Math.min(PLAIN_SLICE_BYTES, length - at)))
      return Failure.Unreadable;
  }
  return 0;
}

function peekDelta({ pieces, source }: Operands): number {
  const header = Buffer.allocUnsafe(MAX_DELTA_HEADER);
  const produced = inflatePrefix(pieces, source, header);
  if (produced < 0) return produced;
  const reader = new DeltaReader(header.subarray(0, produced));
  return reader.fault === undefined ? reader.resultSize : Failure.BadDelta;
}

function* crc({ pieces, source }: Operands): PlainWork {
  const { crc32 } = process.getBuiltinModule('node:zlib');
  let value = 0;
  return (yield* eachSlice(pieces, [source], (slice) => (value = crc32(slice, value)))) || value;
}

function* hash({ pieces, links, source, target }: Operands): PlainWork {
  if (target.length !== 20 && target.length !== 32) return Failure.WrongSize;
  const hasher = process.getBuiltinModule('node:crypto').createHash(target.length === 20 ? 'sha1' : 'sha256');
  const result = yield* eachSlice(pieces, [...links, source], (slice) => hasher.update(slice));
  // A string costs far less to make than a Buffer does.
  if (result === 0) target.write(hasher.digest('binary'), 'latin1');
  return result;
}

function* gather(operands: Operands, offsets: Buffer): PlainWork {
  const places = new Float64Array(offsets.buffer, offsets.byteOffset, offsets.length / 8);
  if (operands.target.length !== places.length * PEEK_BYTES) return Failure.WrongSize;
  for (let first = 0; first < places.length; first += SLICE_PEEKS) {
    if (first > 0) yield;
    const end = Math.min(places.length, first + SLICE_PEEKS);
    const target = operands.target.subarray(first * PEEK_BYTES, end * PEEK_BYTES).fill(0);
    if (!peekAll(operands.pieces, operands.source, places.subarray(first, end), target))
      return Failure.Unreadable;
  }
  return 0;
}

function peekAll(
  pieces: Pieces,
  { contents, offset, length }: Range,
  places: Float64Array,
  target: Buffer,
): boolean {
  const heads = new DataView(target.buffer, target.byteOffset, target.length);
  for (let i = 0; i < places.length; i++) {
    const at = places[i];
    if (!(at >= 0 && at < length)) continue;
    const isRead =
      contents instanceof Block
        ? contents.read(offset + at, target, i * PEEK_BYTES, Math.min(PEEK_BYTES, length - at))
        : pieces.peek(contents, offset + at, offset + length, heads, i * PEEK_BYTES);
    if (!isRead) return false;
  }
  return true;
}

/** The operations that need all of their links in memory. */
function* performLinked(op: Op, operands: Operands): PlainWork {
  const { source, table, target } = operands;
  const links = operands.links.map(bytesOf).filter((bytes) => bytes !== undefined);
  if (links.length !== operands.links.length) return Failure.Unreadable;
  if (op === Op.Gather) return links.length === 1 ? yield* gather(operands, links[0]) : Failure.Unreadable;
  const bytes = op === Op.Walk ? table && bytesOf(table) : bytesOf(source);
  if (!bytes) return Failure.Unreadable;
  if (op === Op.Frame) return links.length === 1 ? writeFrames(links[0], bytes, target) : Failure.Unreadable;
  if (op === Op.Walk)
    return links.length >= 3
      ? yield* walk(operands.pieces, source, links, bytes, target)
      : Failure.Unreadable;
  if (links.length > 0) return yield* applyChain(bytes, links, target);
  return bytes.length === target.length ? yield* copy(operands) : Failure.BadDelta;
}

function* perform(op: Op, operands: Operands): PlainWork {
  switch (op) {
    case Op.Inflate:
      return yield operands;
    case Op.InflateDelta:
      return yield* inflateDelta(operands);
    case Op.InflateStart:
      return inflatePrefix(operands.pieces, operands.source, operands.target);
    case Op.PeekDelta:
      return peekDelta(operands);
    case Op.Link:
      return 0;
    case Op.Copy:
      return yield* copy(operands);
    case Op.Crc:
      return yield* crc(operands);
    case Op.Apply:
    case Op.Gather:
    case Op.Walk:
    case Op.Frame:
      return yield* performLinked(op, operands);
    case Op.Hash:
      return yield* hash(operands);
    default:
      return Failure.Unreadable;
  }
}

/** Fills in the results of the links from `first` on, and of the operation `last` that follows them. */
export function* performWithLinks(list: List, first: number, last: number): PlainWork {
  const { fields } = list.ops;
  const links: Range[] = [];
  for (let at = first * Field.Count; at < last * Field.Count; at += Field.Count) {
    const link = list.rangeAt(at + Field.Source);
    if (link) links.push(link);
    fields[at + Field.Result] = link ? 0 : Failure.Unreadable;
  }
  const at = last * Field.Count;
  const op: Op = fields[at + Field.Op];
  const source = list.rangeAt(at + Field.Source);
  const into = list.rangeAt(at + Field.Target);
  let result: number = Failure.Unreadable;
  if (source && into?.contents instanceof Block && (links.length === last - first || !usesLinks(op))) {
    const table = list.rangeAt(first * Field.Count + Field.Target);
    const target = into.contents.slice(into.offset, into.length);
    try {
      if (!(source.contents instanceof Block)) source.contents.notice(Date.now());
      result = yield* perform(op, { pieces: list.regions.engine.pieces, links, table, source, target });
    } catch (error) {
      result = failureOf(error);
    }
  }
  return (fields[at + Field.Result] = result);
}
