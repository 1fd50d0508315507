// Runs lanes side by side over a supply of segments.
import type { Frame } from '../../backend/frame';
import { OpList } from '../../backend/ops';
import { Lane, type Checks } from './lane';
import type { BulkRun, Steps } from './run';
import type { Slab } from './slab';
import type { Segment } from './tour';

/**
 * Yields slabs, each with its items' ranks as tags. `next` may give a list to wait for before it is asked
 * again, and it may have nothing for now and more after a slab was seen. Lanes take turns, so the order is
 * the same whenever the number of threads is.
 */
export function* walk(
  run: BulkRun,
  next: () => Segment | OpList | undefined,
  checks: Checks,
  frame?: Frame,
): Steps<Slab> {
  const idle: Lane[] = [];
  const busy: Lane[] = [];
  const lanes: Lane[] = [];
  const closeLanes = (): void => lanes.splice(0).forEach((lane) => lane.close());
  run.onEnd(closeLanes);

  for (let share: Segment | undefined; ;) {
    while (busy.length < run.depth) {
      const segment = share ?? next();
      share = undefined;
      if (segment === undefined) break;
      if (segment instanceof OpList) {
        yield segment;
        continue;
      }
      const lane = idle.pop() ?? lanes[lanes.push(new Lane(run, checks, frame)) - 1];
      lane.begin(segment);
      run.pool.submit(lane.plan());
      busy.push(lane);
    }
    const lane = busy.shift();
    if (!lane) return closeLanes();
    const { slab } = lane;
    yield slab.ops;
    const isReady = lane.settle(run.pool.finish(slab.ops));
    if (isReady && slab.count > 0) yield slab;
    if (isReady && lane.needsSegment) {
      idle.push(lane);
    } else {
      // With nothing else left, threads would idle while this lane finishes.
      if (isReady && busy.length + 1 < run.depth)
        share = lane.split(busy.length < run.threads ? 'urgent' : 'usual');
      run.pool.submit(isReady ? lane.plan() : slab.ops);
      busy.push(lane);
    }
  }
}
