// Room in the module's memory, for one run, for ranges that lie outside it.
import type { Block } from '../contents';
import type { Heap } from './heap';

/** The same bytes serve one read after another, and so stay in the processor's cache. */
const KEPT_BYTES = 2 << 20;
/** For more than this, the copy and the memory that it leaves in use cost more than the kernels gain. */
const MAX_BYTES = 16 << 20;

export class Stage {
  private readonly start: number;
  private used = 0;
  private readonly extras: number[] = [];

  constructor(private readonly heap: Heap) {
    this.start = heap.allocate(KEPT_BYTES);
  }

  /** An address, or 0 if that is too much to ask. */
  take(size: number, isSliced: boolean): number {
    const { used } = this;
    this.used += Math.ceil(size / 8) * 8;
    if (this.used <= KEPT_BYTES) return this.start + used;
    const address = isSliced || this.used > MAX_BYTES ? 0 : this.heap.allocate(size);
    this.extras.push(address);
    return address;
  }

  copyIn(block: Block, offset: number, length: number, isSliced: boolean): number {
    const address = this.take(length, isSliced);
    if (address !== 0) block.read(offset, this.heap.bytes, address, length);
    return address;
  }

  clear(): void {
    this.used = 0;
    while (this.extras.length > 0) this.heap.free(this.extras.pop() as number);
  }
}
