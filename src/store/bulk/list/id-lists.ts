// Cuts the ids given to `readMany` into lists.
import { isTurnSpent, nextTurn } from '../../../backend/turns';
import { decodeId, type IdList, type ObjectId } from '../../../object-id';
import type { Loop } from '../loop';

/** Lists start short, so that the first result comes soon and a loop that stops early wastes little. */
export const FIRST_LIST = 2048;
/** No more ids than this are ever taken ahead of the results. */
const LONGEST_LIST = 32_768;
/** Under `for await`, the clock is read once for this many ids. */
const IDS_PER_LOOK = 256;

class Collector {
  count = 0;
  private ids: Buffer;
  private capacity = FIRST_LIST;

  constructor(
    private readonly idLength: number,
    expected = 16,
  ) {
    this.ids = Buffer.allocUnsafe(Math.min(expected, FIRST_LIST) * idLength);
  }

  get isFull(): boolean {
    return this.count === this.capacity;
  }

  add(id: ObjectId): void {
    const at = this.count * this.idLength;
    if (at === this.ids.length) this.ids = Buffer.concat([this.ids], Math.max(at * 4, 16 * this.idLength));
    decodeId(id, this.idLength, this.ids, at);
    this.count++;
  }

  take(): IdList {
    const list = { ids: this.ids, count: this.count };
    if (this.isFull) this.capacity = Math.min(this.capacity * 8, LONGEST_LIST);
    this.ids = this.ids.subarray(0, 0);
    this.count = 0;
    return list;
  }
}

/**
 * An error in `ids` comes after the ids before it, just as if they were read one by one. Undefined stands where the
 * event loop may take a turn.
 */
export function* idLists(
  ids: Iterable<ObjectId>,
  idLength: number,
): Generator<IdList | undefined, void, void> {
  const collector = new Collector(idLength, Array.isArray(ids) ? ids.length : undefined);
  try {
    for (const id of ids) {
      collector.add(id);
      if (collector.isFull) yield collector.take();
      else if (collector.count % IDS_PER_LOOK === 0) yield undefined;
    }
  } catch (error) {
    if (collector.count > 0) yield collector.take();
    throw error;
  }
  if (collector.count > 0) yield collector.take();
}

/** Draws on an asynchronous source while earlier ids are being read. */
export class ArrivingIds {
  private readonly collector: Collector;
  private readonly source: AsyncIterator<ObjectId>;
  /** The length of the list that was last given out. */
  private inHand = 0;
  private isDone = false;
  private failure: { error: unknown } | undefined;
  private onArrival: (() => void) | undefined;
  private onRoom: (() => void) | undefined;

  constructor(
    private readonly loop: Loop,
    ids: AsyncIterable<ObjectId>,
  ) {
    this.collector = new Collector(loop.settings.idLength);
    this.source = ids[Symbol.asyncIterator]();
    loop.onEnd(() => this.stop());
    void this.pump();
  }

  /** What has arrived. It never waits for more while it holds some. Undefined at the end. */
  async next(): Promise<IdList | undefined> {
    const { collector, loop } = this;
    this.inHand = 0;
    this.onRoom?.();
    if (collector.count === 0 && !this.isDone)
      await loop.until(new Promise((resolve) => (this.onArrival = resolve)));
    // One turn of the event loop lets the source hand over all that it has ready.
    if (!this.isDone) await nextTurn();
    loop.check();
    if (collector.count === 0 && this.failure) throw this.failure.error;
    if (collector.count === 0) return undefined;
    const list = collector.take();
    this.inHand = list.count;
    this.onRoom?.();
    return list;
  }

  private async pump(): Promise<void> {
    const { collector } = this;
    try {
      while (!this.isDone) {
        // Half, so that the next list can gather while this one is read.
        if (
          collector.isFull ||
          collector.count >= LONGEST_LIST / 2 ||
          this.inHand + collector.count >= LONGEST_LIST
        ) {
          await new Promise<void>((resolve) => (this.onRoom = resolve));
          continue;
        }
        const step = await this.draw();
        if (step.done || this.isDone) break;
        collector.add(step.value);
        this.onArrival?.();
        if (collector.count % IDS_PER_LOOK === 0 && isTurnSpent()) await nextTurn();
      }
    } catch (error) {
      this.failure = { error };
      this.stop();
    }
    this.isDone = true;
    this.onArrival?.();
  }

  /** As in `for await`, a source that has thrown is not told to return. */
  private async draw(): Promise<IteratorResult<ObjectId>> {
    try {
      return await this.source.next();
    } catch (error) {
      this.isDone = true;
      throw error;
    }
  }

  /** Tells the source at once, even while it owes an id, and does not wait for it: it may never answer. */
  private stop(): void {
    if (this.isDone) return;
    this.isDone = true;
    this.onRoom?.();
    (async () => this.source.return?.())().catch(() => {});
  }
}
