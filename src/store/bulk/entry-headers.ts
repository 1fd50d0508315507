// Reads the header of every entry of a pack. Each is a cache miss, and one in a few a page fault, so the
// pool gathers them side by side while this thread parses those that have come.
import { PEEK_BYTES, type Region } from '../../backend/backend';
import { Op, OpList } from '../../backend/ops';
import type { PackIndex } from '../../pack-index/pack-index';
import type { DeltaForest } from '../../pack/delta-forest';
import { InFlight } from './in-flight';
import type { Loop, Steps } from './loop';

const LIST_ENTRIES = 2048;

interface Gathering {
  ops: OpList;
  /** The entries' offsets, and then their first bytes. */
  block: Region;
  first: number;
}

/** Yields, each time that it has grown, the number of pack positions that are read. `index` finds the bases of ref-deltas. */
export function* readHeaders(loop: Loop, forest: DeltaForest, index: PackIndex | undefined): Steps<number> {
  const { count, offsets, data } = forest;
  const most = Math.min(count, LIST_ENTRIES);
  const headsAt = most * offsets.BYTES_PER_ELEMENT;
  const flying = new InFlight<Gathering>(loop);
  const blocks: Region[] = [];
  let next = 0;
  const launch = (ops: OpList, block: Region): void => {
    const { buffer, byteOffset, byteLength, length } = offsets.subarray(next, next + most);
    block.view().set(new Uint8Array(buffer, byteOffset, byteLength));
    ops.clear().inspect(Op.Link, block.id, 0, byteLength);
    ops.add(Op.Gather, data.region.id, 0, data.region.size, block.id, headsAt, length * PEEK_BYTES);
    flying.submit({ ops, block, first: next });
    next += length;
  };

  const release = (): void => blocks.splice(0).forEach((block) => block.release());
  loop.onEnd(release);
  while (next < count && flying.length < loop.depth * 2) {
    blocks.push(loop.settings.backend.allocate(headsAt + most * PEEK_BYTES));
    launch(new OpList(), blocks[flying.length]);
  }
  while (flying.length > 0) {
    const { ops, block, first } = yield* flying.finish();
    const end = Math.min(count, first + most);
    if (flying.failures > 0) forest.breakEntries(first, end);
    else forest.readHeaders(block.view().subarray(headsAt), first, end, index);
    if (next < count) launch(ops, block);
    yield end;
  }
  release();
}

export function* readAllHeaders(loop: Loop, forest: DeltaForest, index: PackIndex | undefined): Steps<never> {
  for (const step of readHeaders(loop, forest, index)) if (step instanceof OpList) yield step;
}
