// The module's memory, and who has which part of it.
import type { Ground } from '../pieces';

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

export const PAGE_BYTES: number = 64 << 10;
/** The stores' shared ceiling, the cache of pieces and room to work. What does not fit lives in Buffers. */
export const MAX_HEAP_BYTES: number = 384 << 20;
const ALIGNMENT = 64;
const GROWTH_BYTES = 4 << 20;

export class Heap implements Ground {
  buffer!: ArrayBuffer;
  bytes!: Buffer;
  numbers!: DataView;
  words!: Int32Array;
  doubles!: Float64Array;
  /** The end of all that was ever given out. Memory before it cannot go back to the system. */
  highWater: number;

  /** The start and the end of each free range, in order. */
  private readonly gaps: number[];
  private readonly sizes = new Map<number, number>();
  private isFixed = false;

  constructor(
    private readonly memory: WasmMemory,
    start: number,
  ) {
    this.highWater = Math.ceil(start / PAGE_BYTES) * PAGE_BYTES;
    this.gaps = [this.highWater, MAX_HEAP_BYTES];
    this.look();
  }

  /** An address, or 0 if there is no room. Unless the heap is fixed, this may detach all its views. */
  allocate(wanted: number): number {
    const { gaps } = this;
    const size = Math.ceil(Math.max(wanted, 1) / ALIGNMENT) * ALIGNMENT;
    for (let at = 0; at < gaps.length; at += 2) {
      const address = gaps[at];
      const end = address + size;
      if (end > gaps[at + 1]) continue;
      if (end > this.bytes.length && (this.isFixed || !this.growTo(end + GROWTH_BYTES))) return 0;
      if (end < gaps[at + 1]) gaps[at] = end;
      else gaps.splice(at, 2);
      this.sizes.set(address, size);
      this.highWater = Math.max(this.highWater, end);
      return address | 0;
    }
    return 0;
  }

  free(address: number): void {
    const { gaps } = this;
    const size = this.sizes.get(address);
    if (size === undefined) return;
    this.sizes.delete(address);
    let at = 0;
    while (at < gaps.length && gaps[at] < address) at += 2;
    const joinsLast = at > 0 && gaps[at - 1] === address;
    const joinsNext = at < gaps.length && gaps[at] === address + size;
    if (joinsLast && joinsNext) gaps.splice(at - 1, 2);
    else if (joinsLast) gaps[at - 1] = address + size;
    else if (joinsNext) gaps[at] = address;
    else gaps.splice(at, 0, address, address + size);
  }

  /** Grows once and for all, so that views last. Pages that are never touched take no memory. */
  fix(): void {
    if (!this.isFixed) this.growTo(MAX_HEAP_BYTES);
    this.isFixed = true;
  }

  private growTo(size: number): boolean {
    try {
      this.memory.grow(Math.ceil((Math.min(size, MAX_HEAP_BYTES) - this.bytes.length) / PAGE_BYTES));
    } catch {
      return false;
    }
    this.look();
    return true;
  }

  private look(): void {
    const { buffer } = this.memory;
    this.buffer = buffer;
    this.bytes = Buffer.from(buffer);
    this.numbers = new DataView(buffer);
    this.words = new Int32Array(buffer);
    this.doubles = new Float64Array(buffer);
  }
}
