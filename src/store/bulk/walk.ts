// Runs lanes side by side over a supply of segments.
import type { Frame } from '../internal';
import { Lane, type Checks } from './lane';
import type { BulkRun, Steps } from './run';
import type { Slab } from './slab';
import type { Segment } from './tour';

/**
 * Yields slabs, each with its items' ranks as tags. `next` may have nothing for now and more after a
 * slab was seen. Lanes take turns, so the order is the same from run to run.
 */
export function* walk(
  run: BulkRun,
  next: () => Segment | undefined,
  checks: Checks,
  frame: Frame,
): Steps<Slab> {
  const idle: Lane[] = [];
  const busy: Lane[] = [];
  const lanes: Lane[] = [];
  const closeLanes = (): void => lanes.splice(0).forEach((lane) => lane.close());
  run.onEnd(closeLanes);

  const advance = (lane: Lane): boolean => {
    const slab = run.takeSlab(frame);
    const hasWork = lane.plan(slab, next);
    if (hasWork) run.pool.submit(slab.ops);
    else run.giveBack(slab);
    lane.trim();
    (hasWork ? busy : idle).push(lane);
    return hasWork;
  };

  for (;;) {
    while (busy.length < run.depth) {
      if (idle.length === 0) idle.push(lanes[lanes.push(new Lane(run.settings, checks, !run.lends)) - 1]);
      if (!advance(idle.pop() as Lane)) break;
    }
    const lane = busy.shift();
    if (!lane?.slab) return closeLanes();
    const { slab } = lane;
    lane.settle(slab, yield* run.finish(slab.ops));
    if (lane.keptSlab) run.giveBack(lane.keptSlab);
    lane.keptSlab = lane.keepsSlab ? slab : undefined;
    // The lane goes back to work first, so that it overlaps with the consumer.
    advance(lane);
    if (slab.count > 0) yield slab;
    if (!lane.keptSlab) run.giveBack(slab);
  }
}
