// What a thread's stores share: an instance of the module if there can be one, and the cache of pieces.
// WebAssembly's memory never shrinks, so the way to give it back is to drop the instance and make another.
import { allocateBuffer } from '../backend';
import { Block } from './contents';
import { Pieces } from './pieces';
import { Kernels } from './wasm/kernels';
import { Steps } from './wasm/steps';

const PLAIN_PIECES_BYTES = 4 << 20;
/** A larger block would crowd out the many that the kernels gain most on. */
const MAX_INSIDE_BYTES = 128 << 20;
/** With no store open, this much is kept for the next, since a new instance costs more than a few reads. */
const KEPT_BYTES = 8 << 20;
/** With some open, blocks of up to the first size move to a new instance to free the second. */
const MAX_MOVED_BYTES = 4 << 20;
const WORTH_MOVING_BYTES = 64 << 20;

interface Parts {
  pieces: Pieces;
  kernels?: Kernels;
  steps?: Steps;
  /** The heap's high water when it was new. */
  floor: number;
}

export class Engine {
  /** What lists have been given to write into blocks since the instance was made. */
  bytesWritten = 0;
  private parts: Parts | undefined;
  private readonly inside = new Set<Block>();
  private bytesInside = 0;

  constructor(private triesWasm: boolean) {}

  get pieces(): Pieces {
    return (this.parts ?? this.start()).pieces;
  }

  /** Undefined without WebAssembly. */
  get steps(): Steps | undefined {
    return (this.parts ?? this.start()).steps;
  }

  allocate(size: number): Block {
    const { kernels } = this.parts ?? this.start();
    const block = new Block(size, undefined);
    if (kernels && size <= MAX_INSIDE_BYTES && block.moveTo(kernels.heap)) {
      this.inside.add(block);
      this.bytesInside += size;
    } else {
      block.outside = allocateBuffer(size);
    }
    return block;
  }

  noteFreed(block: Block): void {
    if (this.inside.delete(block)) this.bytesInside -= block.size;
  }

  /** Gives memory back if that is worth while. `isUnused` says that no file or block is left. */
  shrink(isUnused: boolean): void {
    const { parts, inside } = this;
    if (!parts || this.bytesInside > MAX_MOVED_BYTES) return;
    // Pages that were given out but never written to take no memory, whereas a new instance is dear.
    const touched = Math.min((parts.kernels?.heap.highWater ?? 0) - parts.floor, this.bytesWritten);
    if (isUnused) {
      if (touched + parts.pieces.bytesUsed > KEPT_BYTES) this.parts = undefined;
    } else if (touched > WORTH_MOVING_BYTES && ![...inside].some((block) => block.isPinned)) {
      const { kernels } = this.start();
      if (!kernels || ![...inside].every((block) => block.moveTo(kernels.heap))) this.moveOutside();
    }
  }

  private moveOutside(): void {
    for (const block of this.inside) block.moveOutside();
    this.inside.clear();
    this.bytesInside = 0;
  }

  private start(): Parts {
    this.bytesWritten = 0;
    try {
      if (this.triesWasm) {
        const kernels = new Kernels();
        const steps = new Steps(kernels);
        return (this.parts = { pieces: kernels.pieces, kernels, steps, floor: kernels.heap.highWater });
      }
    } catch {
      // V8 collects all garbage several times before it refuses address space, so it is not asked again.
      this.triesWasm = false;
    }
    const bytes = allocateBuffer(PLAIN_PIECES_BYTES);
    const numbers = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return (this.parts = { pieces: new Pieces({ bytes, numbers }, 0, bytes.length), floor: 0 });
  }
}
