// Single reads that never hold up the event loop. What takes a moment is done at once, like `read`, since that is
// far cheaper than a trip to another thread. The rest goes to the pool, and is copied out in slices.
import { isTurnSpent } from '../../backend/turns';
import { PAUSE, SLICE_BYTES } from '../../backend/work';
import type { ObjectId } from '../../object-id';
import { Loop, type StoreParts } from '../bulk/loop';
import { checkSignal } from '../bulk/signal';
import type { RawObject } from '../object-header';
import { checkOptions } from '../settings';

/** By store: when the last long read of a delta that has asked for the base window will be done with it. */
const windowQueues = new WeakMap<StoreParts, Promise<void>>();

/** For an object that `readBriefly` has left. */
export async function readLater(
  store: StoreParts,
  loop: Loop,
  name: ObjectId,
): Promise<RawObject | undefined> {
  const { reader } = store;
  const id = reader.rawId(name);
  if (!reader.wantsWindow(id)) return loop.completeLater(loop.perform(reader.readAtLength(id, false)));
  // Such reads take turns, since what one inflates is likely to be the base of the next.
  const before = windowQueues.get(store);
  let done = (): void => {};
  windowQueues.set(store, new Promise((resolve) => (done = () => resolve(before))));
  try {
    if (before) await loop.until(before);
    return await loop.completeLater(loop.perform(reader.readAtLength(id, true)));
  } finally {
    done();
  }
}

export async function readAsync(
  store: StoreParts,
  name: ObjectId,
  options: { signal?: AbortSignal },
): Promise<RawObject | string> {
  checkOptions('readAsync', options, ['signal']);
  const loop = new Loop(store, { signal: checkSignal(options.signal), threads: 1 });
  loop.check();
  const { reader } = store;
  const id = reader.rawId(name);
  try {
    // An abort or a close that follows the call at once still stops it.
    await undefined;
    if (isTurnSpent()) await loop.waitFor(PAUSE);
    loop.check();
    if (reader.needsCrcTables) await loop.completeLater(loop.perform(reader.prepareCrcTables()));
    const brief = reader.readBriefly(id, 'own');
    if (brief) return brief;
    const object = await readLater(store, loop, id);
    loop.check();
    if (object && object.data.length <= SLICE_BYTES) reader.cache.offer(id, object);
    return object ?? id.toString('hex');
  } finally {
    loop.end();
  }
}
