// Runs walkers side by side over a supply of stretches.
import type { Frame } from '../../../backend/frame';
import { OpList } from '../../../backend/ops';
import { Walker, type Checks } from './walker';
import { InFlight } from '../in-flight';
import type { Loop, Steps } from '../loop';
import type { Batch } from '../batch';
import type { Stretch } from './visit-order';

/**
 * Yields batches, each with its items' pack positions in `madeFrom`. `next` may give a list to wait for before it is asked
 * again, and it may have nothing for now and more after a batch was seen. Walkers take turns, so the order is
 * the same whenever the number of threads is.
 */
export function* walk(
  loop: Loop,
  next: () => Stretch | OpList | undefined,
  checks: Checks,
  frame?: Frame,
): Steps<Batch> {
  const idle: Walker[] = [];
  const busy = new InFlight<Walker>(loop);
  const walkers: Walker[] = [];
  const closeWalkers = (): void => walkers.splice(0).forEach((walker) => walker.close());
  loop.onEnd(closeWalkers);

  for (let share: Stretch | undefined; ;) {
    while (busy.length < loop.depth) {
      const stretch = share ?? next();
      share = undefined;
      if (stretch === undefined) break;
      if (stretch instanceof OpList) {
        yield stretch;
        continue;
      }
      const walker = idle.pop() ?? walkers[walkers.push(new Walker(loop, checks, frame)) - 1];
      walker.begin(stretch);
      busy.submit(walker.plan());
    }
    if (busy.length === 0) return closeWalkers();
    const walker = yield* busy.finish();
    const { batch } = walker;
    const isReady = walker.settle(busy.failures);
    if (isReady && batch.count > 0) yield batch;
    if (isReady && walker.needsStretch) {
      idle.push(walker);
    } else {
      // With nothing else left, threads would idle while this walker finishes.
      if (isReady && busy.length + 1 < loop.depth)
        share = walker.split(busy.length < loop.threads ? 'urgent' : 'usual');
      busy.submit(isReady ? walker.plan() : walker);
    }
  }
}
