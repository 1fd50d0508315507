// The native backend: files are mapped, and operations run in the addon.
import { constants } from 'node:buffer';
import { closeSync, type Stats } from 'node:fs';
import { fileError } from '../../errors';
import type { Addon } from './addon';
import { openRegularFile, outOfMemory, PEEK_BYTES, MAX_COPIED_BYTES, SMALL_PAGES_BYTES } from '../backend';
import type { Backend, Inflater, Pool, Region } from '../backend';
import { CALLER, Op, OpList } from '../ops';
import { NativePool, Watches, type Connection } from './share';

const NOTHING = new Uint8Array(0);
/** Node frees a lent block only when the event loop turns, which a synchronous program may put off for ever. */
const MAX_UNCOLLECTED_BYTES = 64 << 20;

export class NativeBackend implements Backend, Connection {
  readonly name = 'native';
  // Backed by ArrayBuffers from the start: V8 keeps small typed arrays where they can move.
  readonly peeked: Buffer = Buffer.from(new ArrayBuffer(PEEK_BYTES));
  readonly numbers: Float64Array = new Float64Array(new ArrayBuffer(16));
  /** Frees what its owner dropped without closing. */
  readonly dropped = new FinalizationRegistry<() => void>((free) => free());
  readonly ownOps: OpList = new OpList();

  readonly watches: Watches;

  constructor(readonly addon: Addon) {
    this.watches = new Watches(addon);
    addon.connect(this.numbers, this.peeked);
  }

  openFile(path: string, briefly = false): Region {
    const { fd, stats } = openRegularFile(path);
    try {
      const isCopied = briefly && stats.size <= MAX_COPIED_BYTES;
      const id = isCopied ? this.addon.readFile(fd, stats.size) : this.addon.mapFile(fd, stats.size);
      if (id > 0) return new NativeRegion(this, id, stats.size, stats);
      const cause = process.getBuiltinModule('node:util').getSystemErrorName(id);
      throw fileError(
        'IO',
        path,
        isCopied
          ? `cannot be read (${cause})`
          : `cannot be mapped (${cause}); the portable backend maps nothing`,
      );
    } finally {
      closeSync(fd);
    }
  }

  allocate(size: number, isLent = false): Region {
    const id = this.addon.allocate(size);
    if (id < 0) throw outOfMemory(size);
    return new NativeRegion(this, id, size, undefined, isLent);
  }

  allocatePages(size: number): Region | undefined {
    return size >= SMALL_PAGES_BYTES ? this.allocate(size) : undefined;
  }

  allocateToLend(size: number): Region | undefined {
    return this.addon.uncollected() < MAX_UNCOLLECTED_BYTES ? this.allocate(size, true) : undefined;
  }

  readonly heldElsewhere = (held: number): number => this.addon.claim(held);

  run(ops: OpList, caller: Uint8Array = NOTHING): number {
    return this.addon.run(ops.fields, ops.count, caller);
  }

  openPool(threads: number, cores: number = threads): Pool {
    return new NativePool(this, threads, cores);
  }

  widenPipe(fd: number, bytes: number): void {
    this.addon.widenPipe(fd, bytes);
  }

  openInflater(): Inflater {
    return new NativeInflater(this, this.addon.openInflater());
  }
}

// These closures are made apart from the objects that they clean up after, which they must not hold.
const regionFreer = (addon: Addon, id: number) => () => addon.release(id);
const inflaterFreer = (addon: Addon, id: number) => () => addon.closeInflater(id);

class NativeRegion implements Region {
  private bytes: Buffer | undefined;

  constructor(
    private readonly backend: NativeBackend,
    public id: number,
    readonly size: number,
    readonly stats: Stats | undefined,
    private readonly isLent = false,
  ) {
    backend.dropped.register(this, regionFreer(backend.addon, id), this);
  }

  view(): Buffer {
    if (this.bytes) return this.bytes;
    if (this.id < 0) return Buffer.alloc(0);
    if (this.size > constants.MAX_LENGTH) throw outOfMemory(this.size);
    return (this.bytes = Buffer.from(this.backend.addon.view(this.id)));
  }

  peek(offset: number): boolean {
    if (this.id < 0) return false;
    const { addon, numbers } = this.backend;
    numbers[0] = this.id;
    numbers[1] = offset;
    addon.peek();
    return numbers[0] === 1;
  }

  read(offset: number, target: Uint8Array): boolean {
    const ops = this.backend.ownOps.clear();
    ops.add(Op.Copy, this.id, offset, target.length, CALLER, 0, target.length);
    if (this.backend.run(ops, target) > 0) return false;
    this.backend.addon.evict(this.id, offset, target.length);
    return true;
  }

  release(): void {
    if (this.id < 0) return;
    this.backend.dropped.unregister(this);
    this.backend.addon.release(this.id, this.isLent ? undefined : this.bytes?.buffer);
    this.id = -1;
    this.bytes = undefined;
  }
}

class NativeInflater implements Inflater {
  consumed = 0;
  produced = 0;

  constructor(
    private readonly backend: NativeBackend,
    private id: number,
  ) {
    backend.dropped.register(this, inflaterFreer(backend.addon, id), this);
  }

  step(input: Uint8Array, output: Uint8Array): number {
    const status = this.backend.addon.stepInflater(this.id, input, output);
    this.consumed = this.backend.numbers[0];
    this.produced = this.backend.numbers[1];
    return status;
  }

  close(): void {
    if (this.backend.dropped.unregister(this)) this.backend.addon.closeInflater(this.id);
    this.id = 0;
  }
}
