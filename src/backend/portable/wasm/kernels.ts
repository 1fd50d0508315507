// An instance of the WebAssembly module: the functions that it exports, and those that it calls back.
import { Failure } from '../../ops';
import { failureOf, type Contents } from '../contents';
import { FileContents } from '../file';
import { MAX_FETCH_BYTES, Pieces } from '../pieces';
import { Hasher, JOINED_BYTES } from './hasher';
import { Heap, MAX_HEAP_BYTES, PAGE_BYTES, type WasmMemory } from './heap';
import { MODULE } from './module';

/** TypeScript keeps the real declarations with those of the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => WasmMemory;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

interface Exports {
  /** Makes a new workspace. */
  start(): void;
  /** Performs `count` steps, and fills in the result of each. */
  run(steps: number, count: number): void;
  __heap_base: { value: number };
  __stack_pointer: { value: number };
}

const PIECES_BYTES = 48 << 20;
/** The module's stack and data, the cache of pieces, and all that a few reads need. */
const FIRST_BYTES = PIECES_BYTES + (6 << 20);

/** Thrown through the module's code. */
class HeapIsFull {
  readonly name = 'HeapIsFull';
}

let compiled: object | undefined;

export class Kernels {
  readonly heap: Heap;
  readonly pieces: Pieces;
  /** What the steps name as files, from number 1 on. */
  readonly files: Contents[] = [];

  private readonly exports: Exports;
  private readonly stackTop: number;
  /** What the module's own code has allocated. */
  private readonly owned = new Set<number>();
  /** Where a range that is too long for the cache was last fetched to. */
  private fetched = 0;
  private isStarted = false;
  private hasher: Hasher | undefined;

  /** Throws where WebAssembly is absent, cannot have its address space, or has another byte order than the machine. */
  constructor() {
    if (new Uint8Array(Uint16Array.of(1).buffer)[0] !== 1) throw new Error('its tables are little-endian');
    const memory = new WebAssembly.Memory({
      initial: FIRST_BYTES / PAGE_BYTES,
      maximum: MAX_HEAP_BYTES / PAGE_BYTES,
    });
    const env = {
      memory,
      allocate: (size: number): number => {
        const address = this.allocate(size >>> 0);
        this.owned.add(address);
        return address;
      },
      free: (address: number): void => {
        if (this.owned.delete(address)) this.heap.free(address);
      },
      hash: (parts: number, count: number, digest: number, size: number): void =>
        (this.hasher ??= new Hasher(this.heap, this.allocate(JOINED_BYTES))).hash(parts, count, digest, size),
      fetch: (file: number, offset: number, length: number): number =>
        this.fetch(this.files[file - 1], offset, length >>> 0),
    };
    compiled ??= new WebAssembly.Module(Buffer.from(MODULE, 'base64'));
    this.exports = new WebAssembly.Instance(compiled, { env }).exports;
    this.stackTop = this.exports.__stack_pointer.value;
    this.heap = new Heap(memory, this.exports.__heap_base.value);
    this.pieces = new Pieces(this.heap, this.heap.allocate(PIECES_BYTES), PIECES_BYTES);
  }

  /** If the heap runs out, it returns early: that step and those after it keep the results that they had. */
  run(steps: number, count: number): void {
    try {
      if (!this.isStarted) this.exports.start();
      this.isStarted = true;
      this.exports.run(steps, count);
    } catch (error) {
      this.exports.__stack_pointer.value = this.stackTop;
      for (const address of this.owned) this.heap.free(address);
      this.owned.clear();
      this.isStarted = false;
      if (!(error instanceof HeapIsFull)) throw error;
    } finally {
      if (this.fetched !== 0) this.heap.free(this.fetched);
      this.fetched = 0;
    }
  }

  private allocate(size: number): number {
    const address = this.heap.allocate(size);
    if (address === 0) throw new HeapIsFull();
    return address;
  }

  private fetch(source: Contents, offset: number, length: number): number {
    try {
      if (length <= MAX_FETCH_BYTES && source instanceof FileContents) {
        const address = this.pieces.fetch(source, offset, length);
        return address < 0 ? Failure.Unreadable : address;
      }
      this.heap.free(this.fetched);
      this.fetched = 0;
      this.fetched = this.allocate(length);
      return source.read(offset, this.heap.bytes, this.fetched, length) ? this.fetched : Failure.Unreadable;
    } catch (error) {
      return failureOf(error);
    }
  }
}
