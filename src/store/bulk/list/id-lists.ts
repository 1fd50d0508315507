// Cuts the ids given to `readMany` into lists.
import { decodeId, type ObjectId } from '../../../object-id';

/** Lists start short, so that the first result comes soon and a loop that stops early wastes little. */
const FIRST_LIST = 256;
const LONGEST_LIST = 32_768;

export interface IdList {
  ids: Buffer;
  count: number;
}

class Collector {
  count = 0;
  private ids: Buffer;
  private capacity = FIRST_LIST;

  constructor(private readonly idLength: number) {
    this.ids = Buffer.allocUnsafe(FIRST_LIST * idLength);
  }

  get isFull(): boolean {
    return this.count === this.capacity;
  }

  add(id: ObjectId): void {
    decodeId(id, this.idLength, this.ids, this.count * this.idLength);
    this.count++;
  }

  take(): IdList {
    const list = { ids: Buffer.from(this.ids.subarray(0, this.count * this.idLength)), count: this.count };
    if (this.isFull && this.capacity < LONGEST_LIST) {
      this.capacity = Math.min(this.capacity * 8, LONGEST_LIST);
      this.ids = Buffer.allocUnsafe(this.capacity * this.idLength);
    }
    this.count = 0;
    return list;
  }
}

/** An error in `ids` comes after the ids before it, just as if they were read one by one. */
export function* idLists(ids: Iterable<ObjectId>, idLength: number): Generator<IdList, void, void> {
  const collector = new Collector(idLength);
  try {
    for (const id of ids) {
      collector.add(id);
      if (collector.isFull) yield collector.take();
    }
  } catch (error) {
    if (collector.count > 0) yield collector.take();
    throw error;
  }
  if (collector.count > 0) yield collector.take();
}

/** Takes what has arrived, and never waits for more while it holds some. */
export async function* arrivingIdLists(
  ids: AsyncIterable<ObjectId>,
  idLength: number,
  onStop: (wake: () => void) => void,
): AsyncGenerator<IdList, void, void> {
  const collector = new Collector(idLength);
  const state: { stopped: boolean; ended: boolean; failure?: { error: unknown } } = {
    stopped: false,
    ended: false,
  };
  let arrived = (): void => {};
  let taken = (): void => {};
  const stop = (): void => {
    state.stopped = true;
    arrived();
    taken();
  };
  onStop(stop);

  const pump = async (): Promise<void> => {
    for await (const id of ids) {
      if (state.stopped) return;
      collector.add(id);
      arrived();
      if (collector.isFull) await new Promise<void>((resolve) => (taken = resolve));
      if (state.stopped) return;
    }
  };
  void pump()
    .catch((error: unknown) => (state.failure = { error }))
    .finally(() => {
      state.ended = true;
      arrived();
    });

  try {
    while (!state.stopped && (collector.count > 0 || !state.ended)) {
      if (collector.count === 0) await new Promise<void>((resolve) => (arrived = resolve));
      // One turn of the event loop lets the source hand over all that it has ready.
      await new Promise((resolve) => setImmediate(resolve));
      if (collector.count === 0 || state.stopped) continue;
      const list = collector.take();
      taken();
      yield list;
    }
    if (state.failure) throw state.failure.error;
  } finally {
    stop();
  }
}
