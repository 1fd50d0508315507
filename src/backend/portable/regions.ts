// The portable backend's regions: Buffers, and files read by position.
import { closeSync, readSync, type Stats } from 'node:fs';
import { fileError } from '../../errors';
import { allocateBuffer, openRegularFile, PEEK_BYTES, type Region } from '../backend';

/** Few enough for thousands of packs under a low `ulimit -n`. The least recently used is closed. */
const MAX_OPEN_FILES = 32;
/** One read may not pass 2 GiB. */
const MAX_READ = 2 ** 30;

export const peeked: Buffer = Buffer.alloc(PEEK_BYTES);

/** The part of a region that operations use. It does not refer to the region, which may be collected. */
export interface Contents {
  readonly size: number;
  /** Memory gives a view, and a file gives a copy. Undefined if the file shrank or is gone. */
  slice(offset: number, length: number): Buffer | undefined;
  read(offset: number, target: Uint8Array): boolean;
  close(): void;
}

export interface Range {
  contents: Contents;
  offset: number;
  length: number;
}

export class MemoryContents implements Contents {
  readonly size: number;

  constructor(private readonly bytes: Buffer) {
    this.size = bytes.length;
  }

  slice(offset: number, length: number): Buffer {
    return this.bytes.subarray(offset, offset + length);
  }

  read(offset: number, target: Uint8Array): boolean {
    return this.bytes.copy(target, 0, offset, offset + target.length) === target.length;
  }

  close(): void {}
}

const openFiles = new Set<FileContents>();
let lastUsed: FileContents | undefined;

export class FileContents implements Contents {
  readonly size: number;
  readonly identity: Stats;
  private fd = -1;

  constructor(readonly path: string) {
    this.identity = this.open();
    this.size = this.identity.size;
  }

  slice(offset: number, length: number): Buffer | undefined {
    const bytes = allocateBuffer(length);
    return this.read(offset, bytes) ? bytes : undefined;
  }

  read(offset: number, target: Uint8Array): boolean {
    try {
      if (!this.use()) return false;
      for (let done = 0; done < target.length;) {
        const count = readSync(
          this.fd,
          target,
          done,
          Math.min(target.length - done, MAX_READ),
          offset + done,
        );
        if (count === 0) return false;
        done += count;
      }
      return true;
    } catch {
      return false;
    }
  }

  close(): void {
    if (openFiles.delete(this)) closeSync(this.fd);
    this.fd = -1;
  }

  private open(): Stats {
    if (openFiles.size >= MAX_OPEN_FILES) openFiles.values().next().value?.close();
    const { fd, stats } = openRegularFile(this.path);
    this.fd = fd;
    openFiles.add(this);
    return stats;
  }

  /** Makes sure of a descriptor. False if the path now leads to another file. */
  private use(): boolean {
    if (this.fd >= 0) {
      if (lastUsed !== this && openFiles.delete(this)) markUsed(this);
      return true;
    }
    const { ino, size } = this.open();
    if (ino === this.identity.ino && size === this.size) return true;
    this.close();
    return false;
  }
}

function markUsed(file: FileContents): void {
  openFiles.add(file);
  lastUsed = file;
}

const table = new Map<number, Contents>();
const dropped = new FinalizationRegistry<number>(free);
let lastId = 0;

function free(id: number): void {
  table.get(id)?.close();
  table.delete(id);
}

export function contentsOf(id: number): Contents | undefined {
  return table.get(id);
}

export class PortableRegion implements Region {
  id: number = ++lastId;
  readonly size: number;
  readonly stats: Stats | undefined;
  private bytes: Buffer | undefined;

  constructor(contents: Contents) {
    this.size = contents.size;
    this.stats = contents instanceof FileContents ? contents.identity : undefined;
    table.set(this.id, contents);
    dropped.register(this, this.id, this);
  }

  view(): Buffer {
    if (this.bytes) return this.bytes;
    const contents = table.get(this.id);
    if (!contents) return Buffer.alloc(0);
    this.bytes = contents.slice(0, this.size);
    if (!this.bytes) throw fileError('IO', (contents as FileContents).path, 'cannot be read to its end');
    contents.close();
    table.set(this.id, new MemoryContents(this.bytes));
    return this.bytes;
  }

  peek(offset: number): boolean {
    const left = this.size - offset;
    return this.read(offset, left >= PEEK_BYTES ? peeked : peeked.subarray(0, left));
  }

  read(offset: number, target: Uint8Array): boolean {
    return table.get(this.id)?.read(offset, target) ?? false;
  }

  release(): void {
    dropped.unregister(this);
    free(this.id);
    this.id = -1;
    this.bytes = undefined;
  }
}
