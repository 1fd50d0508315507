// The portable backend's regions, and the table that finds their contents by number.
import type { Stats } from 'node:fs';
import { fileError } from '../../errors';
import { allocateBuffer, PEEK_BYTES, type Region } from '../backend';
import { Block, type Contents } from './contents';
import type { Engine } from './engine';
import { FileContents } from './file';

export class Regions {
  readonly peeked: Buffer = Buffer.from(new ArrayBuffer(PEEK_BYTES));
  readonly peekedNumbers: DataView = new DataView(this.peeked.buffer);
  readonly table: Map<number, Contents> = new Map();
  private readonly dropped = new FinalizationRegistry<number>((id) => this.remove(id));
  private lastId = 0;
  /** The contents that are not yet freed. */
  private count = 0;

  constructor(readonly engine: Engine) {}

  add(contents: Contents, stats?: Stats): Region {
    const region = new PortableRegion(this, ++this.lastId, contents, stats);
    this.count++;
    this.table.set(region.id, contents);
    this.dropped.register(region, region.id, region);
    return region;
  }

  replace(id: number, contents: Contents): void {
    this.count++;
    this.remove(id);
    this.table.set(id, contents);
  }

  release(region: Region): void {
    this.dropped.unregister(region);
    this.remove(region.id);
  }

  /** Ends one use of `contents`. */
  letGo(contents: Contents): void {
    if (--contents.users > 0) return;
    contents.free();
    if (contents instanceof Block) this.engine.noteFreed(contents);
    this.engine.shrink(--this.count === 0);
  }

  private remove(id: number): void {
    const contents = this.table.get(id);
    this.table.delete(id);
    if (contents) this.letGo(contents);
  }
}

export function readWhole(file: FileContents, target: Buffer): void {
  if (!file.read(0, target)) throw fileError('IO', file.path, 'cannot be read to its end');
}

class PortableRegion implements Region {
  readonly size: number;
  private bytes: Buffer | undefined = undefined;

  constructor(
    private readonly regions: Regions,
    public id: number,
    private contents: Contents | undefined,
    readonly stats: Stats | undefined,
  ) {
    this.size = (contents as Contents).size;
  }

  view(): Buffer {
    const { contents } = this;
    if (this.bytes) return this.bytes;
    if (!contents) return Buffer.alloc(0);
    if (contents instanceof Block) {
      contents.pin();
      return (this.bytes = contents.slice(0, this.size));
    }
    const bytes = allocateBuffer(this.size);
    readWhole(contents, bytes);
    this.regions.replace(this.id, (this.contents = new Block(this.size, bytes)));
    return (this.bytes = bytes);
  }

  peek(offset: number): boolean {
    const { contents, regions, size } = this;
    if (contents instanceof FileContents)
      return regions.engine.pieces.peek(contents, offset, size, regions.peekedNumbers, 0);
    return contents?.read(offset, regions.peeked, 0, Math.min(PEEK_BYTES, size - offset)) ?? false;
  }

  read(offset: number, target: Uint8Array): boolean {
    return this.contents?.read(offset, target) ?? false;
  }

  keepOpen(keeps: boolean): void {
    if (this.contents instanceof FileContents && this.contents.isKept !== keeps)
      this.contents.keepOpen(keeps);
  }

  release(): void {
    this.regions.release(this);
    this.id = -1;
    this.contents = this.bytes = undefined;
  }
}
