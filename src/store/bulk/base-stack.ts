// The bases that one lane still needs, from a family's root down to the entry in hand.
import type { Backend, Region } from '../../backend/backend';
import { Op, type OpList } from '../../backend/ops';
import { TypeCode } from '../../object-type';

/** Copying a smaller base costs less than keeping its slab out of use does. */
const MIN_KEPT_BYTES = 128 << 10;
/** A block may be this much larger than what it holds. */
const MAX_SPARE_BYTES = 4 << 20;

export class Base {
  /** The place in the tour where its subtree ends. */
  end = 0;
  /** `None` if it could not be made. */
  type: TypeCode = TypeCode.None;
  depth = 0;
  region = 0;
  offset = 0;
  size = 0;
}

export class BaseStack {
  private readonly bases: Base[] = Array.from({ length: 32 }, () => new Base());
  private height = 0;
  /** For each level, where its base goes to outlive the slab that it was made in. */
  private readonly blocks: (Region | undefined)[] = this.bases.map(() => undefined);

  /** `retire` takes a block that no later list needs. */
  constructor(
    private readonly backend: Backend,
    private readonly retire: (block: Region) => void,
  ) {}

  get top(): Base {
    return this.bases[this.height - 1];
  }

  /** The entry to fill in. It may be the one that was popped last. A tour needs at most 32. */
  push(): Base {
    return this.bases[this.height++];
  }

  /** Drops the bases whose subtrees end at or before `place`. */
  popTo(place: number): void {
    while (this.height > 0 && this.top.end <= place) this.height--;
  }

  clear(): void {
    this.height = 0;
  }

  /**
   * Plans copies of the bases that lie in slabs, since those are reused. Large ones in the region
   * `keepable` stay where they are, and then it returns true.
   */
  carry(ops: OpList, keepable: number): boolean {
    let keeps = false;
    for (let level = 0; level < this.bases.length; level++) {
      const base = this.bases[level];
      let block = this.blocks[level];
      const isLive = level < this.height && base.type !== TypeCode.None;
      if (isLive && base.region === block?.id) continue;
      const stays = isLive && base.region === keepable && base.size >= MIN_KEPT_BYTES;
      const needed = isLive && !stays ? base.size : 0;
      keeps ||= stays;
      if (block && (block.size < needed || block.size > needed + MAX_SPARE_BYTES)) {
        this.retire(block);
        block = this.blocks[level] = undefined;
      }
      if (!isLive || stays) continue;
      // The margin lets the next version of a growing file use the same block.
      block = this.blocks[level] =
        block ?? this.backend.allocate(needed + Math.min(needed, MAX_SPARE_BYTES / 8));
      ops.add(Op.Copy, base.region, base.offset, base.size, block.id, 0, base.size);
      base.region = block.id;
      base.offset = 0;
    }
    return keeps;
  }

  close(): void {
    for (const block of this.blocks) block?.release();
  }
}
