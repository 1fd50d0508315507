// The portable backend: the same answers with no addon and no mapping.
import { allocateBuffer, MAX_COPIED_BYTES } from '../backend';
import type { Backend, Inflater, Pool, Region } from '../backend';
import type { OpList } from '../ops';
import { Block } from './contents';
import { Engine } from './engine';
import { FileContents } from './file';
import { List } from './list';
import { PakoInflater } from './plain/pako-inflater';
import { PortablePool } from './pool';
import { readWhole, Regions } from './regions';

export class PortableBackend implements Backend {
  readonly name = 'portable';
  readonly peeked: Buffer;
  private readonly regions: Regions;
  private readonly nothing = new Block(0, Buffer.alloc(0));

  constructor(triesWasm = true) {
    this.regions = new Regions(new Engine(triesWasm));
    this.peeked = this.regions.peeked;
  }

  openFile(path: string, briefly = false): Region {
    const file = new FileContents(path);
    try {
      if (briefly && file.size <= MAX_COPIED_BYTES) {
        const bytes = allocateBuffer(file.size);
        readWhole(file, bytes);
        file.free();
        return this.regions.add(new Block(file.size, bytes), file.stats);
      }
      file.identify();
      if (!briefly) file.keepOpen(false);
      return this.regions.add(file, file.stats);
    } catch (error) {
      file.free();
      throw error;
    }
  }

  allocate(size: number): Region {
    return this.regions.add(this.regions.engine.allocate(size));
  }

  /** The module's memory is reused, and working outside it costs the same copy that the store would make. */
  allocateToLend(size: number): Region | undefined {
    return this.regions.engine.steps ? undefined : this.allocate(size);
  }

  run(ops: OpList, caller?: Uint8Array): number {
    const bytes =
      caller &&
      (Buffer.isBuffer(caller) ? caller : Buffer.from(caller.buffer, caller.byteOffset, caller.length));
    return new List(this.regions, ops, bytes ? new Block(bytes.length, bytes) : this.nothing).finish();
  }

  openPool(): Pool {
    return new PortablePool(this.regions);
  }

  openInflater(): Inflater {
    return new PakoInflater();
  }
}
