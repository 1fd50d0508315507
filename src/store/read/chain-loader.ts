// Brings delta chains into a base window, and plans their application. Single reads and `readMany`
// both go through here. It handles only what is sound and ordinary; on anything else it gives up, and
// the careful reader finds out why.
import { Op, OpList } from '../../backend/ops';
import { PacklensError } from '../../errors';
import { TypeCode } from '../../object-type';
import { EntryHeader, isDelta } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import type { BaseWindow } from '../cache/base-window';
import type { Settings } from '../settings';

export const enum Refusal {
  /** This round's quota is used up. */
  NoRoom = -1,
  Unusual = -2,
  /** It has more to inflate than the caller allows. */
  TooLong = -3,
}

/** What is noted of each link while a chain is traced. */
const enum Link {
  Offset,
  Record,
  /** Where its bytes are: in the window if it has a record, and else in the pack. */
  From,
  Size,
  Length,
  Type,
  Base,
  Count,
}

/** Stands in `Loading.expected` for a size that the operation itself gives. */
const FROM_RESULT = -1;

/** Following a link, and each byte of its delta, costs about as much as copying this many bytes. */
const BYTES_PER_LINK = 4096;
const BYTES_PER_DELTA_BYTE = 16;
/** A chain's foot is kept as a base from the first length on if that pays, and from the second always. */
const MIN_COLLAPSE = 3;
const ALWAYS_COLLAPSE = 100;
/** For the addon's twin of `collapse`. */
export const COLLAPSE_RULES: readonly number[] = [
  BYTES_PER_LINK,
  BYTES_PER_DELTA_BYTE,
  MIN_COLLAPSE,
  ALWAYS_COLLAPSE,
];

/** A note is the index of an operation, its record, and the size or CRC to expect. */
export const NOTE_FIELDS = 3;

/** Whether reads from `pack` check CRCs, or else hashes. A version 1 index has no CRCs. */
export function checksCrcs({ verify }: Settings, pack: Pack): boolean {
  return verify === 'crc' && pack.index.version > 1;
}

export function checksHashes(settings: Settings, pack: Pack): boolean {
  return settings.verify !== 'none' && !checksCrcs(settings, pack);
}

/** A list of operations that fill records, and what each must come to. */
export class Loading {
  readonly ops: OpList = new OpList();
  bytes = 0;
  /** One for each operation that matters. */
  private notes = new Float64Array(16 * NOTE_FIELDS);
  private noted = 0;

  note(op: number, record: number, expected: number): void {
    if (this.noted === this.notes.length) this.growNotes(NOTE_FIELDS);
    this.notes[this.noted++] = op;
    this.notes[this.noted++] = record;
    this.notes[this.noted++] = expected;
  }

  /** Takes operations and notes that were planned elsewhere, and that inflate `bytes` bytes. */
  append(fields: Float64Array, notes: Float64Array, bytes: number): void {
    if (this.noted + notes.length > this.notes.length) this.growNotes(notes.length);
    this.notes.set(notes, this.noted);
    this.noted += notes.length;
    this.ops.append(fields);
    this.bytes += bytes;
  }

  /** After the list has run: gives each record its size, or hides it. Empties the list. */
  settle(window: BaseWindow, maxObjectSize: number): void {
    const { notes, ops } = this;
    for (let at = 0; at < this.noted; at += NOTE_FIELDS) {
      const result = ops.result(notes[at] | 0);
      const record = notes[at + 1] | 0;
      const expected = notes[at + 2];
      // A CRC, or another test, follows its entry's inflation, under the complement of the record.
      if (record < 0) {
        if (result !== expected) window.settle(~record, -1);
      } else {
        const size = result < 0 || expected === FROM_RESULT ? result : expected;
        window.settle(record, size > maxObjectSize ? -1 : size);
      }
    }
    this.noted = this.bytes = 0;
    ops.clear();
  }

  private growNotes(more: number): void {
    const notes = new Float64Array((this.noted + more) * 4);
    notes.set(this.notes);
    this.notes = notes;
  }
}

/** Chains as runs of records, each from an object's own entry down to a whole object. */
export class Chains {
  records: Int32Array;
  end = 0;

  constructor(capacity: number) {
    this.records = new Int32Array(capacity);
  }

  reserve(count: number): void {
    if (this.end + count <= this.records.length) return;
    const records = new Int32Array((this.end + count) * 2);
    records.set(this.records);
    this.records = records;
  }

  append(records: Int32Array): void {
    this.reserve(records.length);
    this.records.set(records, this.end);
    this.end += records.length;
  }
}

export class ChainLoader {
  /** The number of deltas in the chain that `load` last took. It holds until the next `load`. */
  depth = 0;
  private links: Float64Array = new Float64Array(64 * Link.Count);
  /** What the traced chain would add to the window. */
  private newBytes = 0;
  private newRecords = 0;
  private readonly entry = new EntryHeader();

  constructor(
    private readonly settings: Settings,
    readonly window: BaseWindow,
  ) {}

  /**
   * Appends to `chains` the chain of the entry at `offset`, and to `loading` whatever its records
   * still need. Returns the number of records, or a `Refusal`.
   */
  load(pack: Pack, offset: number, chains: Chains, loading: Loading, mostBytes = Infinity): number {
    let count: number;
    try {
      count = this.trace(pack, offset);
    } catch (error) {
      if (error instanceof PacklensError) return Refusal.Unusual;
      throw error;
    }
    if (count < 0) return count;
    if (this.newBytes > mostBytes) return Refusal.TooLong;
    if (!this.window.hasRoom(this.newRecords, this.newBytes)) return Refusal.NoRoom;

    chains.reserve(count);
    const { records, end } = chains;
    for (let i = 0; i < count; i++) records[end + i] = this.links[i * Link.Count + Link.Record];
    count = this.collapse(pack, records, end, count, loading, mostBytes);
    for (let i = 0; i < count; i++) {
      const record = records[end + i];
      const isMissing = record < 0;
      const isFading = !isMissing && this.window.position(record) < this.window.fadingBelow;
      if (isMissing || isFading) records[end + i] = this.admit(pack, i * Link.Count, loading);
    }
    chains.end += count;
    return count;
  }

  /** The size of a chain's object once its records are settled, or -1 if one of them failed. */
  sizeOf(records: Int32Array, start: number, end: number): number {
    for (let i = end - 1; i > start; i--) if (this.window.size(records[i]) < 0) return -1;
    return Math.max(-1, this.window.size(records[start]));
  }

  /** Plans the writing of a settled chain's object. Returns the index of the deciding operation. */
  expand(records: Int32Array, start: number, end: number, ops: OpList, target: number, to: number): number {
    const { window } = this;
    const base = records[end - 1];
    const op = this.link(records, start, end - 1, ops);
    return ops.add(
      op,
      window.region.id,
      window.offset(base),
      window.length(base),
      target,
      to,
      window.size(records[start]),
    );
  }

  /** Lines up some deltas of a chain. Returns the operation that takes their base to their result. */
  link(records: Int32Array, start: number, end: number, ops: OpList): Op {
    const { window } = this;
    for (let i = start; i < end; i++) {
      ops.inspect(Op.Link, window.region.id, window.offset(records[i]), window.length(records[i]));
    }
    return start < end ? Op.Apply : Op.Copy;
  }

  private trace(pack: Pack, offset: number): number {
    const { window, entry, settings } = this;
    const { key, end, count: entries } = pack.data;
    // A chain with more links than the pack has entries is a cycle.
    const maxDepth = Math.min(settings.maxDeltaDepth, entries);
    const wantsCrc = checksCrcs(settings, pack);
    this.newBytes = this.newRecords = 0;
    for (let count = 0; count <= maxDepth; count++) {
      const at = count * Link.Count;
      if (at === this.links.length) this.growLinks();
      const { links } = this;
      const record = window.find(key + offset);
      let type: TypeCode;
      let base: number;
      let length: number;
      let isNeeded = true;
      if (record >= 0) {
        type = window.type(record);
        base = window.base(record);
        length = window.length(record);
        isNeeded = window.position(record) < window.fadingBelow;
        links[at + Link.From] = window.offset(record);
        links[at + Link.Size] = window.size(record);
        settings.counters.baseCacheHits++;
      } else {
        pack.readEntry(offset, entry);
        ({ type, length } = entry);
        if (length > settings.maxObjectSize || (wantsCrc && !pack.extentAt(offset))) break;
        base = isDelta(type) ? entry.baseOffset : 0;
        links[at + Link.From] = entry.dataOffset;
        links[at + Link.Size] = isDelta(type) ? FROM_RESULT : length;
      }
      links[at + Link.Offset] = offset;
      links[at + Link.Record] = record;
      links[at + Link.Length] = length;
      links[at + Link.Type] = type;
      links[at + Link.Base] = base;
      this.newRecords += isNeeded ? 1 : 0;
      this.newBytes += isNeeded ? length : 0;
      if (!isDelta(type)) return (this.depth = count + base) <= maxDepth ? count + 1 : Refusal.Unusual;
      // Beyond the end, the key would be one of another pack.
      if (base < 0 || base >= end) break;
      offset = base;
    }
    return Refusal.Unusual;
  }

  /**
   * Where the foot of a chain is in the window already and is long for the size of its result, keeps
   * that result as a base. Walking down a deep chain then takes linear time. Returns the new count.
   */
  private collapse(
    pack: Pack,
    records: Int32Array,
    start: number,
    count: number,
    loading: Loading,
    mostBytes: number,
  ): number {
    const { window } = this;
    if (count <= MIN_COLLAPSE) return count;
    let top = count;
    while (top > 0 && records[start + top - 1] >= 0 && window.size(records[start + top - 1]) >= 0) top--;
    const deltas = count - 1 - top;
    if (deltas < MIN_COLLAPSE) return count;
    const size = window.size(records[start + top]);
    let cost = deltas * BYTES_PER_LINK;
    for (let i = top; i < count - 1; i++) cost += window.length(records[start + i]) * BYTES_PER_DELTA_BYTE;
    const pays = deltas >= ALWAYS_COLLAPSE || cost >= size;
    if (!pays || size > mostBytes || !window.hasRoom(this.newRecords + 1, this.newBytes + size)) return count;

    const key = pack.data.key + this.links[top * Link.Count + Link.Offset];
    const record = window.add(key, window.type(records[start + count - 1]), size, this.depth - top);
    const op = this.expand(
      records,
      start + top,
      start + count,
      loading.ops,
      window.region.id,
      window.offset(record),
    );
    loading.note(op, record, size);
    records[start + top] = record;
    return top + 1;
  }

  /**
   * Gives a link a new record. Its bytes are inflated from the pack or, if it has a record that is
   * fading, copied from there, so that what the window loses is what was least used. One path serves
   * both: a branch that is first taken late makes V8 compile all this again.
   */
  private admit(pack: Pack, at: number, loading: Loading): number {
    const { window, links } = this;
    const { key, region, end } = pack.data;
    const offset = links[at + Link.Offset];
    const from = links[at + Link.From];
    const length = links[at + Link.Length];
    const type: TypeCode = links[at + Link.Type];
    const record = window.add(key + offset, type, length, links[at + Link.Base]);
    const isNew = links[at + Link.Record] < 0;
    const inflate = isDelta(type) ? Op.InflateDelta : Op.Inflate;
    const { id } = window.region;
    const op = loading.ops.add(
      isNew ? inflate : Op.Copy,
      isNew ? region.id : id,
      from,
      isNew ? end - from : length,
      id,
      window.offset(record),
      length,
    );
    loading.note(op, record, links[at + Link.Size]);
    if (!isNew) return record;

    loading.bytes += length;
    this.settings.counters.countInflated(length);
    const extent = checksCrcs(this.settings, pack) ? pack.extentAt(offset) : undefined;
    if (extent) {
      const crc = loading.ops.inspect(Op.Crc, region.id, offset, extent.length);
      loading.note(crc, ~record, pack.index.crcAt(extent.position));
    }
    return record;
  }

  private growLinks(): void {
    const links = new Float64Array(this.links.length * 4);
    links.set(this.links);
    this.links = links;
  }
}
