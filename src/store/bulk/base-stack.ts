// The bases that one lane still needs, from a family's root down to the entry in hand.
import type { Backend, Region } from '../../backend/backend';
import { Op, type OpList } from '../../backend/ops';
import { TypeCode } from '../../object-type';

const MAX_SPARES = 4;

export class Base {
  /** The place in the tour where its subtree ends. */
  end = 0;
  /** `None` if it could not be made. */
  type: TypeCode = TypeCode.None;
  depth = 0;
  region = 0;
  offset = 0;
  size = 0;
  /** Its own memory, once it has had to outlive the slab that it was made in. */
  block: Region | undefined;
}

export class BaseStack {
  private readonly bases: Base[] = [];
  private height = 0;
  /** Blocks that no later operation needs. One that is planned already may still read them. */
  private readonly spares: Region[] = [];

  constructor(private readonly backend: Backend) {}

  get top(): Base {
    return this.bases[this.height - 1];
  }

  /** The entry to fill in. It may be the one that was popped last. */
  push(): Base {
    return (this.bases[this.height++] ??= new Base());
  }

  /** Drops the bases whose subtrees end at or before `place`. */
  popTo(place: number): void {
    while (this.height > 0 && this.top.end <= place) {
      const base = this.bases[--this.height];
      if (base.block) this.spares.push(base.block);
      base.block = undefined;
    }
  }

  /** Plans copies of the bases that lie in a slab, since its consumer may change or reuse it. */
  carry(ops: OpList): void {
    for (let i = 0; i < this.height; i++) {
      const base = this.bases[i];
      if (base.block || base.type === TypeCode.None) continue;
      const spare = this.spares.findIndex((block) => block.size >= base.size);
      // The margin lets the next version of a growing file use the same block.
      base.block =
        spare >= 0 ? this.spares.splice(spare, 1)[0] : this.backend.allocate(withMargin(base.size));
      ops.add(Op.Copy, base.region, base.offset, base.size, base.block.id, 0, base.size);
      base.region = base.block.id;
      base.offset = 0;
    }
  }

  /** Frees spare blocks. Call it only when all that was planned has been submitted. */
  trim(): void {
    const { spares } = this;
    const largest = this.height > 0 ? this.top.size : 0;
    for (let i = spares.length - 1; i >= 0; i--) {
      const oversized = spares[i].size > 2 * largest + (4 << 20);
      if (oversized || i < spares.length - MAX_SPARES) spares.splice(i, 1)[0].release();
    }
  }

  close(): void {
    this.popTo(Infinity);
    for (const block of this.spares.splice(0)) block.release();
  }
}

function withMargin(size: number): number {
  return size + Math.min(Math.floor(size / 4), 512 << 10) + 4096;
}
