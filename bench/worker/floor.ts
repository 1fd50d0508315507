// The benchmark's floor: inflating each entry of a store's packs once, and nothing else. No reader
// that inflates as fast can deliver every object in less time.
import { Op, OpList } from '../../src/backend/ops';
import { Loop } from '../../src/store/bulk/loop';
import { forestOf } from '../../src/store/bulk/scan/scan';
import { openObjectsDirectory } from '../../src/store/open';

const LIST_BYTES = 1 << 20;

/** `milliseconds` leaves out opening the store and reading the entries' headers. */
export function inflateEveryEntry(
  objectsDir: string,
  threads: number,
): { entries: number; bytes: number; milliseconds: number } {
  const store = openObjectsDirectory(objectsDir);
  try {
    const loop = new Loop(store, { threads });
    const forests = store.reader.sources.packs.map((pack) => loop.complete(forestOf(loop, pack)));
    const largest = forests.reduce((most, { lengths }) => lengths.reduce((a, b) => Math.max(a, b), most), 0);
    const walkers = Array.from({ length: loop.depth }, () => {
      const target = store.settings.backend.allocate(largest);
      loop.onEnd(() => target.release());
      return { ops: new OpList(), target };
    });
    const finish = (ops: OpList): void => {
      if (ops.count > 0 && loop.pool.finish(ops) > 0) throw new Error(`an entry in ${objectsDir} is damaged`);
      ops.clear();
    };

    const start = performance.now();
    let [entries, bytes, turn] = [0, 0, 0];
    for (const forest of forests) {
      for (let packPos = 0; packPos < forest.count;) {
        const { ops, target } = walkers[turn++ % walkers.length];
        finish(ops);
        for (
          const limit = bytes + LIST_BYTES;
          packPos < forest.count && bytes < limit;
          packPos++, entries++
        ) {
          const from = forest.dataOffset(packPos);
          ops.add(
            Op.Inflate,
            forest.data.region.id,
            from,
            forest.data.end - from,
            target.id,
            0,
            forest.lengths[packPos],
          );
          bytes += forest.lengths[packPos];
        }
        loop.pool.submit(ops);
      }
    }
    for (const { ops } of walkers) finish(ops);
    return { entries, bytes, milliseconds: performance.now() - start };
  } finally {
    store.close();
  }
}
