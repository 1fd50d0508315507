// Where the objects in one walker's slots lie between one list and the next.
import type { Backend, Region } from '../../../backend/backend';
import { CALLER, Op, type OpList } from '../../../backend/ops';
import { LEVELS } from '../../../backend/rows';
import type { Batch } from '../batch';
import type { OutsideBase } from './visit-order';

/** Copying a smaller base costs less than keeping its batch out of use does. */
const MIN_KEPT_BYTES = 128 << 10;
/** A block may be this much larger than what it holds. */
const MAX_SPARE_BYTES = 4 << 20;

class Base {
  region = CALLER;
  offset = 0;
  size = 0;
  /** Where it goes to outlive the batch that it was made in. */
  block: Region | undefined = undefined;
}

export class BaseStack {
  /** The bytes that the last `carry` planned to copy. */
  copied = 0;
  private readonly levels: Base[] = Array.from({ length: LEVELS }, () => new Base());
  private height = 0;
  /** The levels from this one up have no block. */
  private blocks = 0;
  private outside: readonly OutsideBase[] = [];
  private outsideBlock: Region | undefined;

  constructor(private readonly backend: Backend) {}

  /** Starts over, with `outside` in the first slots. */
  begin(outside: readonly OutsideBase[]): void {
    this.height = 0;
    this.outside = outside;
    this.outsideBlock?.release();
    this.outsideBlock = undefined;
    if (outside.length === 0) return;
    this.outsideBlock = this.backend.allocate(outside.reduce((sum, { data }) => sum + data.length, 0));
    let offset = 0;
    for (const { data } of outside) {
      this.outsideBlock.view().set(data, offset);
      offset += data.length;
    }
  }

  sizeIn(slot: number): number {
    const { outside } = this;
    return slot < 0
      ? 0
      : slot < outside.length
        ? outside[slot].data.length
        : this.levels[slot - outside.length].size;
  }

  /** Lines up what the slots hold. */
  link(ops: OpList): void {
    let offset = 0;
    for (const { data } of this.outside) {
      ops.inspect(Op.Link, (this.outsideBlock as Region).id, offset, data.length);
      offset += data.length;
    }
    for (let level = 0; level < this.height; level++) {
      const { region, offset, size } = this.levels[level];
      ops.inspect(Op.Link, region, offset, size);
    }
  }

  /** Notes what a walk into `batch` left in the slots up to `top`: by slot, its entry, or -1 if it is as it was. */
  update(top: number, entries: Int32Array, batch: Batch): void {
    this.height = Math.max(0, top + 1 - this.outside.length);
    for (let level = 0; level < this.height; level++) {
      const entry = entries[this.outside.length + level];
      if (entry < 0) continue;
      const base = this.levels[level];
      const isMade = batch.sizes[entry] >= 0;
      base.region = isMade ? batch.region.id : CALLER;
      base.offset = isMade ? batch.offsets[entry] : 0;
      base.size = isMade ? batch.sizes[entry] : 0;
    }
  }

  /**
   * Plans copies of the bases that lie in batches, since those are reused. Large ones in the region
   * `keepable` stay where they are, and then it returns true.
   */
  carry(ops: OpList, keepable: number): boolean {
    let keeps = false;
    this.copied = 0;
    this.blocks = Math.max(this.blocks, this.height);
    for (let level = 0; level < this.blocks; level++) {
      const base = this.levels[level];
      const isLive = level < this.height && base.region !== CALLER;
      if (isLive && base.region === base.block?.id) continue;
      const stays = isLive && base.region === keepable && base.size >= MIN_KEPT_BYTES;
      const needed = isLive && !stays ? base.size : 0;
      keeps ||= stays;
      if (base.block && (base.block.size < needed || base.block.size > needed + MAX_SPARE_BYTES)) {
        base.block.release();
        base.block = undefined;
      }
      if (!isLive || stays) continue;
      // The margin lets the next version of a growing file use the same block.
      base.block ??= this.backend.allocate(needed + Math.min(needed, MAX_SPARE_BYTES / 8));
      ops.add(Op.Copy, base.region, base.offset, base.size, base.block.id, 0, base.size);
      this.copied += base.size;
      base.region = base.block.id;
      base.offset = 0;
    }
    return keeps;
  }

  close(): void {
    this.begin([]);
    for (const { block } of this.levels) block?.release();
  }
}
