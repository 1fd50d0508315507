// The benchmark's floor: inflating each entry of a store's packs once, and nothing else. No reader
// that inflates as fast can deliver every object in less time.
import { Op, OpList } from '../backend/ops';
import { BulkRun } from './bulk/run';
import { forestOf } from './bulk/scan';
import { openObjectStore } from './open';
import type { Store } from './store';

const LIST_BYTES = 1 << 20;

/** `milliseconds` leaves out opening the store and reading the entries' headers. */
export function inflateEveryEntry(
  objectsDir: string,
  threads: number,
): { entries: number; bytes: number; milliseconds: number } {
  const store = openObjectStore(objectsDir) as Store;
  try {
    const run = new BulkRun(store, { threads });
    const forests = store.reader.sources.packs.map((pack) => run.complete(forestOf(run, pack)));
    const largest = forests.reduce((most, { lengths }) => lengths.reduce((a, b) => Math.max(a, b), most), 0);
    const lanes = Array.from({ length: run.depth }, () => {
      const target = store.settings.backend.allocate(largest);
      run.onEnd(() => target.release());
      return { ops: new OpList(), target };
    });
    const finish = (ops: OpList): void => {
      if (ops.count > 0 && run.pool.finish(ops) > 0) throw new Error(`an entry in ${objectsDir} is damaged`);
      ops.clear();
    };

    const start = performance.now();
    let [entries, bytes, turn] = [0, 0, 0];
    for (const forest of forests) {
      for (let rank = 0; rank < forest.count;) {
        const { ops, target } = lanes[turn++ % lanes.length];
        finish(ops);
        for (const limit = bytes + LIST_BYTES; rank < forest.count && bytes < limit; rank++, entries++) {
          const from = forest.dataOffset(rank);
          ops.add(
            Op.Inflate,
            forest.data.region.id,
            from,
            forest.data.end - from,
            target.id,
            0,
            forest.lengths[rank],
          );
          bytes += forest.lengths[rank];
        }
        run.pool.submit(ops);
      }
    }
    for (const { ops } of lanes) finish(ops);
    return { entries, bytes, milliseconds: performance.now() - start };
  } finally {
    store.close();
  }
}
