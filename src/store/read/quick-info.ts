// Type and size of packed objects from their headers alone. Like the quick reader, it gives up on
// anything that is not sound and ordinary.
import { Op, type OpList } from '../../backend/ops';
import { PacklensError } from '../../errors';
import { TypeCode } from '../../object-type';
import { EntryHeader, isDelta } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import type { Settings } from '../settings';

const CACHE_BITS = 16;

/**
 * The types of deltas, which otherwise take a walk down the whole chain, as `key * 8 + type`; and their depths,
 * so that a chain is too long whatever was asked before. Keys are unique in the process, so all stores share it.
 */
let cache: { types: Float64Array; depths: Uint32Array } | undefined;

export class QuickInfo {
  /** Until the next `plan`: the object's size, or the complement of the operation that will give it. */
  size = 0;

  private readonly entry = new EntryHeader();
  private readonly path: number[] = [];

  constructor(private readonly settings: Settings) {}

  /** The type of the entry at `offset`, or `None`. */
  plan(pack: Pack, offset: number, ops: OpList): TypeCode {
    if (this.settings.verify !== 'none') return TypeCode.None;
    const { entry } = this;
    try {
      pack.readEntry(offset, entry);
      this.size = entry.length;
      if (!isDelta(entry.type)) return entry.type;
      const { region, end } = pack.data;
      this.size = ~ops.inspect(Op.PeekDelta, region.id, entry.dataOffset, end - entry.dataOffset);
      return this.typeOfDelta(pack, offset);
    } catch (error) {
      if (error instanceof PacklensError) return TypeCode.None;
      throw error;
    }
  }

  private typeOfDelta(pack: Pack, offset: number): TypeCode {
    const { entry, path } = this;
    const { key, count } = pack.data;
    const { types, depths } = (cache ??= {
      types: new Float64Array(1 << CACHE_BITS),
      depths: new Uint32Array(1 << CACHE_BITS),
    });
    const maxDepth = Math.min(this.settings.maxDeltaDepth, count);
    let type = TypeCode.None;
    let length = 0;
    let depth = 0;
    while (type === TypeCode.None) {
      if (entry.baseOffset < 0 || length >= maxDepth) return TypeCode.None;
      path[length++] = key + offset;
      offset = entry.baseOffset;
      const cached = types[slotOf(key + offset)] - (key + offset) * 8;
      if (cached > 0 && cached < 8) {
        type = cached;
        depth = depths[slotOf(key + offset)];
      } else {
        pack.readEntry(offset, entry);
        if (!isDelta(entry.type)) type = entry.type;
      }
    }
    while (length-- > 0) {
      const slot = slotOf(path[length]);
      types[slot] = path[length] * 8 + type;
      depths[slot] = ++depth;
    }
    return depth <= maxDepth ? type : TypeCode.None;
  }
}

function slotOf(key: number): number {
  return Math.imul(key | 0, 0x9e3779b1) >>> (32 - CACHE_BITS);
}
