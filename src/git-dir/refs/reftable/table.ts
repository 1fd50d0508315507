// One reftable file: finds the block that holds a key, through the index if there is one, and reads on.
//
// Ref and index blocks may be padded with NULs to the block size. A log block is never padded, and all
// after its 4-byte header is deflated; its length field gives the inflated size.
import { Buffer } from 'node:buffer';
import { fileError } from '../../../errors';
import type { PacklensError } from '../../../errors';
import type { Bytes } from '../paged-file';
import type { ReflogEntry, RefValue } from '../types';
import { Block, BLOCK_HEADER_BYTES } from './block';
import type { ValueReader } from './block';
import { readShape } from './footer';
import type { Section, TableShape } from './footer';
import { readIndexValue, readLogValue, readRefValue } from './records';
import type { DELETED } from './records';

export type TableRecord<T> = readonly [key: string, value: T | typeof DELETED];

const REF = 'r';
const LOG = 'g';
const INDEX = 'i';

export class Table {
  private readonly shape: TableShape;

  constructor(
    private readonly bytes: Bytes,
    private readonly file: string,
    private readonly idLength: number,
  ) {
    this.shape = readShape(bytes, file, idLength);
  }

  /** Up to `limit` refs whose names start with `prefix`, in order. */
  refs(prefix: string, limit: number = Infinity): TableRecord<RefValue>[] {
    return this.scan(this.shape.refs, REF, prefix, limit, (block, type) =>
      readRefValue(block, type, this.idLength),
    );
  }

  /** The log of one ref, newest first. */
  logs(name: string): TableRecord<ReflogEntry>[] {
    return this.scan(this.shape.logs, LOG, `${name}\0`, Infinity, (block, type) =>
      readLogValue(block, type, this.idLength),
    );
  }

  private scan<T>(
    section: Section | undefined,
    type: string,
    prefix: string,
    limit: number,
    readValue: ValueReader<T>,
  ): [string, T][] {
    const records: [string, T][] = [];
    if (section === undefined) return records;
    let position = section.index > 0 ? this.descend(section, prefix) : section.start;
    while (position < section.end) {
      const found = this.typeAt(position);
      if (found === INDEX && section.index > 0) break;
      if (found !== type) throw this.corrupt(position, `is not of type '${type}'`);
      const { block, next } = this.blockAt(position, section.end);
      block.seekNear(prefix);
      while (!block.done) {
        const value = block.next(readValue);
        if (block.key < prefix) continue;
        if (!block.key.startsWith(prefix) || records.push([block.key, value]) === limit) return records;
      }
      position = next;
    }
    return records;
  }

  /** The position of the first block whose last key is not below `key`, or else the section's end. */
  private descend(section: Section, key: string): number {
    let position = section.index;
    if (this.typeAt(position) !== INDEX)
      throw this.corrupt(position, 'is not the index that the footer promises');
    // The top level of an index can be several blocks long.
    while (position < section.indexEnd && this.typeAt(position) === INDEX) {
      const { block, next } = this.blockAt(position, section.indexEnd);
      let child: number | undefined;
      for (block.seekNear(key); child === undefined && !block.done;) {
        const candidate = block.next(readIndexValue);
        if (block.key >= key) child = candidate;
      }
      // A child precedes its index and holds the key that the index promised, so the descent ends.
      if (child === undefined && position < section.index) block.fail('lacks a key that its index lists');
      if (child !== undefined && (child >= Math.min(position, section.index) || child < section.start)) {
        block.fail('points outside its section');
      }
      position = child ?? next;
    }
    if (position >= section.index && position < section.indexEnd)
      throw this.corrupt(position, 'is not an index block');
    return Math.min(position, section.end);
  }

  /** The first block starts at position 0, and has the file's header before its own. */
  private headerAt(position: number): number {
    return position === 0 ? this.shape.headerLength : position;
  }

  private typeAt(position: number): string {
    const at = this.headerAt(position);
    return this.bytes.subarray(at, at + 1).toString('latin1');
  }

  private blockAt(position: number, limit: number): { block: Block; next: number } {
    const recordsAt = this.headerAt(position) + BLOCK_HEADER_BYTES;
    const recordsStart = recordsAt - position;
    const header = this.bytes.subarray(position, recordsAt);
    const length = header.readUIntBE(recordsStart - 3, 3);
    if (length <= recordsStart) throw this.corrupt(position, 'is too short to hold a record');
    if (this.typeAt(position) === LOG) {
      const { records, deflatedLength } = this.inflate(position, recordsAt, length - recordsStart, limit);
      const block = new Block(Buffer.concat([header, records]), recordsStart, this.file, position);
      return { block, next: recordsAt + deflatedLength };
    }
    const end = position + length;
    if (end > limit) throw this.corrupt(position, 'runs past the end of its section');
    const block = new Block(this.bytes.subarray(position, end), recordsStart, this.file, position);
    const isPadded = length < this.shape.blockSize && this.typeAt(end) === '\0';
    return { block, next: isPadded ? position + this.shape.blockSize : end };
  }

  private inflate(
    position: number,
    start: number,
    size: number,
    limit: number,
  ): { records: Buffer; deflatedLength: number } {
    // Only inflating shows where the stream ends. Deflate never grows its input by this much.
    const deflated = this.bytes.subarray(start, Math.min(start + 2 * size + 64, limit));
    const { inflateSync } = process.getBuiltinModule('node:zlib');
    let result: { buffer: Buffer; engine: { bytesWritten: number } };
    try {
      // With `info`, the result is not the Buffer that the declared type says.
      result = inflateSync(deflated, { info: true, maxOutputLength: size }) as unknown as typeof result;
    } catch (error) {
      throw this.corrupt(position, `cannot be inflated (${(error as Error).message})`);
    }
    if (result.buffer.length !== size)
      throw this.corrupt(position, 'inflates to less than its stated length');
    return { records: result.buffer, deflatedLength: result.engine.bytesWritten };
  }

  private corrupt(position: number, reason: string): PacklensError {
    return fileError('CORRUPT', this.file, `reftable block ${reason}`, position);
  }
}
