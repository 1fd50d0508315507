// Turns a traced chain into its object, in memory of its own, and names any fault precisely.
import { allocateBuffer, type Region } from '../../backend/backend';
import { deltaFault } from '../../backend/delta-reader';
import { CALLER, Failure, Op, OpList } from '../../backend/ops';
import type { TypeCode } from '../../object-type';
import type { DeltaChain } from './delta-chain';
import type { RawObject, TypedSize } from '../object-header';
import { tooLarge, type Settings } from '../settings';
import { asWork, copyInSlices, type Work } from '../../backend/work';

/** Deltas are inflated in groups of about this many bytes, however long the chain. */
const GROUP_BYTES = 8 << 20;
/** Checking a claim closely takes the pack's order, which is worth it only for a large one. */
const LARGE_CLAIM_BYTES = 16 << 20;

/** Type and size, inflating only the first bytes of one delta. */
export function* inspectChain(chain: DeltaChain): Work<TypedSize> {
  const { whole, depth } = chain;
  chain.blamed = chain.packs.length;
  const root = whole?.info() ?? { type: chain.types[depth], size: chain.lengths[depth] };
  const ops = new OpList();
  const testCrcs = chain.planCrcs(ops);
  const peek = depth > 0 ? chain.onStream(0, ops, Op.PeekDelta, CALLER, 0, 0) : -1;
  if (ops.count > 0) yield { ops };
  testCrcs();
  return { type: root.type, size: depth > 0 ? chain.checked(0, ops.result(peek)) : root.size };
}

export function* expandChain(settings: Settings, chain: DeltaChain): Work<RawObject> {
  const expansion = new Expansion(settings, chain);
  // Other reads run between this one's steps, and may find that a pack has been deleted.
  const packs = [...new Set(chain.packs)].map((pack) => pack.retain());
  try {
    return yield* expansion.run();
  } finally {
    expansion.base?.release();
    expansion.deltas?.release();
    expansion.result?.release();
    for (const pack of packs) pack.release();
  }
}

class Expansion {
  base: Region | undefined;
  deltas: Region | undefined;
  result: Region | undefined;
  private readonly ops = new OpList();

  constructor(
    private readonly settings: Settings,
    private readonly chain: DeltaChain,
  ) {}

  *run(): Work<RawObject> {
    const { chain, ops, settings } = this;
    const { whole, depth } = chain;
    const testCrcs = chain.planCrcs(ops);
    if (ops.count > 0) yield { ops };
    testCrcs();
    chain.lengths.forEach((length, link) => {
      if (length > LARGE_CLAIM_BYTES) chain.checkClaim(link);
      this.checkSize(link, length);
    });

    let type: TypeCode = chain.types[depth];
    if (whole) {
      chain.blamed = depth;
      const object = yield* whole.read();
      if (depth === 0) return object;
      type = object.type;
      this.base = settings.backend.allocate(object.data.length);
      yield* asWork(copyInSlices(object.data, this.base.view()));
    } else {
      const size = chain.lengths[depth];
      const output = depth === 0 ? allocateBuffer(size) : undefined;
      if (!output) this.base = settings.backend.allocate(size);
      chain.onStream(depth, ops.clear(), Op.Inflate, this.base?.id ?? CALLER, 0, size);
      yield { ops, output };
      chain.checked(depth, ops.result(0));
      settings.counters.countInflated(size);
      if (output) return { type, data: output };
    }

    for (let end = depth; ;) {
      let start = end - 1;
      for (let bytes = chain.lengths[start]; start > 0 && (bytes += chain.lengths[start - 1]) <= GROUP_BYTES;)
        start--;
      const data = yield* this.applyGroup(start, end, this.base as Region);
      if (data) return { type, data };
      end = start;
    }
  }

  /** Applies links `start..end`. Gives the object if `start` is 0, and else makes the next base. */
  private *applyGroup(start: number, end: number, base: Region): Work<Buffer | undefined> {
    const { chain, ops, settings } = this;
    const places = [0];
    for (let link = start; link < end; link++) places.push(places[link - start] + chain.lengths[link]);
    const deltas = (this.deltas = settings.backend.allocate(places[end - start]));
    ops.clear();
    for (let link = start; link < end; link++) {
      chain.onStream(link, ops, Op.InflateDelta, deltas.id, places[link - start], chain.lengths[link]);
      settings.counters.countInflated(chain.lengths[link]);
    }
    const failures = yield { ops };
    const sizes = Array.from({ length: end - start }, (_, i) => ops.result(i));
    const diagnose = (): void => {
      for (let i = sizes.length - 1; i >= 0; i--) {
        if (sizes[i] !== Failure.BadDelta) chain.checked(start + i, sizes[i]);
        const delta = allocateBuffer(chain.lengths[start + i]);
        deltas.read(places[i], delta);
        const fault = deltaFault(delta, sizes[i + 1] ?? base.size);
        if (fault !== undefined) throw chain.fault(start + i, fault);
        chain.checked(start + i, sizes[i]);
      }
    };
    if (failures > 0) diagnose();
    sizes.forEach((size, i) => this.checkSize(start + i, size));

    const output = start === 0 ? allocateBuffer(sizes[0]) : undefined;
    if (!output) this.result = settings.backend.allocate(sizes[0]);
    ops.clear();
    for (let link = start; link < end; link++)
      ops.inspect(Op.Link, deltas.id, places[link - start], chain.lengths[link]);
    const apply = ops.add(Op.Apply, base.id, 0, base.size, this.result?.id ?? CALLER, 0, sizes[0]);
    if ((yield { ops, output }) > 0) diagnose();
    chain.checked(start, ops.result(apply));

    base.release();
    deltas.release();
    this.base = this.result;
    this.result = undefined;
    return output;
  }

  private checkSize(link: number, size: number): void {
    const { chain, settings } = this;
    if (size > settings.maxObjectSize)
      throw tooLarge(settings, size, chain.packs[link].data.path, chain.offsets[link]);
  }
}
