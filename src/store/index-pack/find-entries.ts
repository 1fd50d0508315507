// Finds the entries of a pack that has no index. Only inflating one tells where the next begins.
import { Op, OpList } from '../../backend/ops';
import { TypeCode } from '../../object-type';
import { EntryHeader, isDelta, PACK_HEADER_BYTES } from '../../pack/entry';
import { failureError, type PackData } from '../../pack/pack-data';
import { inflateExactly } from '../../backend/inflate-stream';
import { ObjectHasher } from '../object-header';
import type { Settings } from '../settings';

/** A larger entry is inflated in pieces. */
const SCRATCH_BYTES = 4 << 20;
/** A header, and a zlib stream of nothing. */
const MIN_ENTRY_BYTES = 9;

export interface FoundEntries {
  offsets: Float64Array;
  crcs: Uint32Array;
  /** The pack positions of the ref-deltas that wait for each id. */
  waiting: Map<string, number[]>;
  /** The ids of objects that are too large to hold, by pack position. They were hashed on the way. */
  streamed: Map<number, string>;
}

export function findEntries(settings: Settings, data: PackData): FoundEntries {
  const { backend } = settings;
  const { count, start, end, region } = data;
  if (count * MIN_ENTRY_BYTES > end - start - PACK_HEADER_BYTES) {
    throw data.corrupt(`claims ${count} objects, more than its ${region.size} bytes could hold`, start + 8);
  }
  const found: FoundEntries = {
    offsets: new Float64Array(count),
    crcs: new Uint32Array(count),
    waiting: new Map(),
    streamed: new Map(),
  };
  const entry = new EntryHeader();
  const ops = new OpList();
  const scratch = backend.allocate(SCRATCH_BYTES);
  const runOne = (offset: number): number => {
    if (backend.run(ops) > 0) throw failureError(ops.result(0), data.path, offset);
    return ops.result(0);
  };
  try {
    let offset = start + PACK_HEADER_BYTES;
    for (let packPos = 0; packPos < count; packPos++) {
      if (offset === end) throw data.corrupt(`ends after ${packPos} of its ${count} objects`, offset);
      data.readEntry(offset, entry);
      if (entry.type === TypeCode.RefDelta) {
        const baseId = data.baseId(entry).toString('hex');
        if (!found.waiting.get(baseId)?.push(packPos)) found.waiting.set(baseId, [packPos]);
      }
      const { dataOffset, length } = entry;
      let next: number;
      if (length <= Math.min(SCRATCH_BYTES, settings.maxObjectSize)) {
        ops.clear().add(Op.Inflate, region.id, dataOffset, end - dataOffset, scratch.id, 0, length);
        next = dataOffset + runOne(offset);
      } else {
        next = streamPast(settings, data, entry, (id) => found.streamed.set(packPos, id));
        if (next < 0) throw failureError(next, data.path, offset);
      }
      ops.clear().inspect(Op.Crc, region.id, offset, next - offset);
      found.crcs[packPos] = runOne(offset);
      found.offsets[packPos] = offset;
      offset = next;
    }
    if (offset !== end)
      throw data.corrupt(`has ${end - offset} bytes of garbage after its last object`, offset);
    return found;
  } finally {
    scratch.release();
  }
}

/** Returns where the entry ends, or a `Failure`. */
function streamPast(
  settings: Settings,
  data: PackData,
  entry: EntryHeader,
  onId: (id: string) => void,
): number {
  const { type, length, dataOffset } = entry;
  const wantsId = length > settings.maxObjectSize && !isDelta(type);
  const hasher = wantsId ? new ObjectHasher(settings, type, length) : undefined;
  const chunks = inflateExactly(
    settings.backend,
    { region: data.region, start: dataOffset, end: data.end },
    length,
  );
  let state = chunks.next();
  for (; !state.done; state = chunks.next()) hasher?.update(state.value);
  if (hasher) onId(hasher.digest());
  return state.value;
}
