// The packed-refs file:
//
//   # pack-refs with: peeled fully-peeled sorted     optional
//   <hex id> <name>                                  one record for each ref,
//   ^<hex id>                                        with this line if it names an annotated tag
//
// A file that says `sorted` is searched in place. Any other is sorted in memory first.
import { Buffer } from 'node:buffer';
import { PacklensError } from '../../errors';
import { isHex } from '../../object-id';
import { fromByteString } from '../../byte-string';
import { checkFileSize, MAX_TEXT_BYTES } from '../files';
import { Memo } from './memo';
import { byKey } from './overlay';
import type { Bytes } from './paged-file';
import type { DirectValue, RefRecord, RefValue } from './types';

const HEADER = '# pack-refs with: ';
const NEWLINE = 0x0a;
const USUAL_LINE_BYTES = 256;
const MAX_LINE_BYTES = 2 ** 20;
/** Sorts after every byte. */
const PAST_ALL = '\u0100';

/** Where a search ended, and where it met a line with no name, if it did. */
interface Place {
  at: number;
  /** Empty at the end of the file. */
  line: string;
  damage: number | undefined;
}

/** One version of the file. */
export class PackedRefs {
  private start = 0;
  private readonly values = new Memo((name) => this.search(name));
  private readonly ranges = new Memo((prefix) => this.range(prefix));

  constructor(
    private bytes: Bytes,
    private readonly path: string,
    private readonly hexLength: number,
  ) {
    if (bytes.length === 0) return;
    const first = this.lineFrom(0);
    const hasHeader = first.startsWith('#');
    if (hasHeader && !first.startsWith(HEADER)) throw this.badLine('unexpected', first, 0);
    if (hasHeader) this.start = first.length + 1;
    const tail = this.text(Math.max(bytes.length - USUAL_LINE_BYTES, 0), bytes.length);
    const unended = tail.slice(tail.lastIndexOf('\n') + 1);
    if (unended !== '') throw this.badLine('unterminated', unended, bytes.length - unended.length);
    if (!hasHeader || !first.split(' ').includes('sorted')) this.sort();
  }

  read(name: string): RefValue | undefined {
    return this.values.get(name);
  }

  list(prefix: string): RefRecord[] {
    const [start, end] = this.ranges.get(prefix);
    return start < end ? this.parse(start, end) : [];
  }

  private search(name: string): RefValue | undefined {
    const place = this.seek(name);
    const { line } = place;
    if (line.slice(this.hexLength + 1) === name) return { kind: 'id', id: this.idIn(line, place.at) };
    this.trusted(place);
    return undefined;
  }

  private range(prefix: string): [start: number, end: number] {
    const first = this.seek(prefix);
    const start = this.trusted(first);
    const isEmpty = !first.line.startsWith(prefix, this.hexLength + 1);
    return [start, isEmpty ? start : this.trusted(this.seek(prefix + PAST_ALL))];
  }

  /** A nameless line may have led a search astray, and damage must not pass for absence. */
  private trusted({ at, damage }: Place): number {
    if (damage !== undefined) throw this.badLine('unexpected', this.lineFrom(damage), damage);
    return at;
  }

  /** Finds the first record whose name is not below `name`. */
  private seek(name: string): Place {
    let low = this.start;
    let high = this.bytes.length;
    let damage: number | undefined;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const at = this.recordFrom(middle);
      const line = at < this.bytes.length ? this.lineFrom(at) : undefined;
      if (line !== undefined && !this.hasName(line)) damage = at;
      if (line !== undefined && line.slice(this.hexLength + 1) < name) low = at + 1;
      else high = middle;
    }
    const at = this.recordFrom(low);
    return { at, line: at < this.bytes.length ? this.lineFrom(at) : '', damage };
  }

  /** The offset of the first record that starts at or after `offset`. */
  private recordFrom(offset: number): number {
    if (offset === this.start) return offset;
    const at = offset + this.lineFrom(offset - 1).length;
    return this.text(at, at + 1) === '^' ? at + this.lineFrom(at).length + 1 : at;
  }

  private lineFrom(offset: number): string {
    for (let length = USUAL_LINE_BYTES; ; length *= 16) {
      const window = this.bytes.subarray(offset, offset + length);
      const end = window.indexOf(NEWLINE);
      if (end >= 0) return window.toString('latin1', 0, end);
      if (window.length < length || length >= MAX_LINE_BYTES) {
        throw this.badLine('unterminated', window.toString('latin1'), offset);
      }
    }
  }

  private parse(start: number, end: number): [string, DirectValue][] {
    checkFileSize(this.path, end - start, MAX_TEXT_BYTES);
    const text = this.text(start, end);
    const records: [string, DirectValue][] = [];
    let last: DirectValue | undefined;
    for (let at = 0, lineEnd; (lineEnd = text.indexOf('\n', at)) >= 0; at = lineEnd + 1) {
      const line = text.slice(at, lineEnd);
      if (last && line[0] === '^' && line.length === this.hexLength + 1) {
        last.peeled = this.idIn(line, start + at, 1);
        last = undefined;
      } else {
        if (!this.hasName(line)) throw this.badLine('unexpected', line, start + at);
        last = { kind: 'id', id: this.idIn(line, start + at), peeled: undefined };
        records.push([line.slice(this.hexLength + 1), last]);
      }
    }
    return records;
  }

  private sort(): void {
    const records = this.parse(this.start, this.bytes.length).sort(byKey);
    const lines = records.map(([name, { id, peeled }]) => `${id} ${name}\n${peeled ? `^${peeled}\n` : ''}`);
    this.bytes = Buffer.from(lines.join(''), 'latin1');
    this.start = 0;
  }

  private hasName(line: string): boolean {
    const separator = line[this.hexLength];
    return line.length > this.hexLength + 1 && (separator === ' ' || separator === '\t');
  }

  private idIn(line: string, offset: number, column = 0): string {
    const id = line.slice(column, column + this.hexLength);
    if (!isHex(id)) throw this.badLine('unexpected', line, offset);
    return id.toLowerCase();
  }

  private text(start: number, end: number): string {
    return this.bytes.subarray(start, end).toString('latin1');
  }

  private badLine(fault: 'unexpected' | 'unterminated', line: string, offset: number): PacklensError {
    const shown = fromByteString(line.length < 80 ? line : `${line.slice(0, 75)}...`);
    return new PacklensError('CORRUPT', `${fault} line in ${this.path}: ${shown}`, {
      file: this.path,
      offset,
    });
  }
}
