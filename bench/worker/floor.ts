// The limits that the benchmark holds packlens against, made of its own parts: inflating alone, and the
// pipe alone.
import { Op, OpList } from '../../src/backend/ops';
import { selectBackend } from '../../src/backend/select';
import { stdout } from '../../src/cli/output';
import { Loop } from '../../src/store/bulk/loop';
import { forestOf } from '../../src/store/bulk/scan/scan';
import { openObjectsDirectory } from '../../src/store/open';

const LIST_BYTES = 1 << 20;

/** Writes `count` bytes to standard output as the command does, without having to make them. */
export function writeBytes(count: number): void {
  const bytes = Buffer.alloc(LIST_BYTES, 'x');
  stdout.widenPipe = (fd, size) => selectBackend().widenPipe?.(fd, size);
  for (let left = count; left > 0; left -= bytes.length) stdout.bytes(bytes, 0, Math.min(left, bytes.length));
  stdout.flush();
}

/** Inflates each entry of a store's packs once. No reader that inflates as fast can deliver every object sooner. */
export function inflateEveryEntry(objectsDir: string, threads: number): void {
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

    let [bytes, turn] = [0, 0];
    for (const forest of forests) {
      for (let packPos = 0; packPos < forest.count;) {
        const { ops, target } = walkers[turn++ % walkers.length];
        finish(ops);
        for (const limit = bytes + LIST_BYTES; packPos < forest.count && bytes < limit; packPos++) {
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
  } finally {
    store.close();
  }
}
