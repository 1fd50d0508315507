// Single reads of packed objects through the base window: the common case, with nothing to spare.
import { allocateBuffer } from '../../backend/backend';
import { CALLER, Op, OpList } from '../../backend/ops';
import { succeeds } from '../../errors';
import { TypeCode } from '../../object-type';
import { EntryHeader } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import { BRIEF_BYTES, COPIES_PER_INFLATION, type Work } from '../../backend/work';
import type { BaseWindows } from '../cache/base-windows';
import { ChainLoader, Chains, Loading, Refusal } from './chain-loader';
import type { Settings } from '../settings';

/** A larger object is not lent from the one buffer, which would then stay large. */
const MAX_LENT_BYTES = 1 << 20;
/** A large chain may take most of the window, rather than be inflated anew for each of its objects. */
const LARGE_QUOTA = 0.9;

export class QuickReader {
  /** Of the object that `read` or `readAlone` last returned. They hold until the next call of either. */
  type: TypeCode = TypeCode.None;
  depth = 0;
  /** It must not keep a window that has been dropped, whose tables are large. */
  private loader: ChainLoader | undefined;
  private lent: Buffer | undefined;
  private readonly chains = new Chains(256);
  private readonly loading = new Loading();
  private readonly ops = new OpList();
  private readonly entry = new EntryHeader();

  constructor(
    private readonly settings: Settings,
    private readonly windows: BaseWindows,
  ) {
    windows.onDrop = () => (this.loader = undefined);
  }

  /**
   * Undefined if the object needs the careful reader or, with `briefly`, more than a moment. With `lend`, valid until
   * the next call.
   */
  read(pack: Pack, offset: number, lend: boolean, briefly: boolean): Buffer | undefined {
    const { chains, loading, settings, windows } = this;
    const commit = lend && this.type === TypeCode.Commit ? this.lendCommit(pack, offset) : undefined;
    if (commit) return commit;
    const mostBytes = briefly ? BRIEF_BYTES / COPIES_PER_INFLATION : Infinity;
    let count = this.load(pack, offset, mostBytes);
    if (count === Refusal.NoRoom && windows.grow()) count = this.load(pack, offset, mostBytes);
    if (count === Refusal.NoRoom) count = this.load(pack, offset, mostBytes, LARGE_QUOTA);
    if (count < 0) return undefined;

    const loader = this.loader as ChainLoader;
    const { window } = loader;
    if (loading.ops.count > 0) {
      settings.backend.run(loading.ops);
      loading.settle(window, settings.maxObjectSize);
    }
    const size = loader.sizeOf(chains.records, 0, count);
    if (size < 0 || (briefly && size * Math.min(count, 4) > BRIEF_BYTES / 2)) return undefined;
    const data = lend && size <= MAX_LENT_BYTES ? this.lend(size) : allocateBuffer(size);
    loader.expand(chains.records, 0, count, this.ops.clear(), CALLER, 0);
    if (settings.backend.run(this.ops, data) > 0) return undefined;

    this.type = window.type(chains.records[count - 1]);
    this.depth = loader.depth;
    if (window.isFull) windows.grow();
    return data;
  }

  /** Like `read`, as work that may leave this thread. It has the window to itself meanwhile. */
  *readAlone(pack: Pack, offset: number, bytesCachedBeside: number): Work<Buffer | undefined> {
    const { settings, windows } = this;
    const loader = new ChainLoader(settings, windows.take(settings.windowBytes, bytesCachedBeside));
    const { window } = loader;
    const [chains, loading] = [new Chains(64), new Loading()];
    let isSettled = true;
    try {
      const load = (quota?: number): number => {
        window.beginRound(1, quota);
        return loader.load(pack, offset, chains, loading);
      };
      let count = load();
      if (count === Refusal.NoRoom) count = load(LARGE_QUOTA);
      if (count < 0) return undefined;
      isSettled = false;
      yield { ops: loading.ops };
      loading.settle(window, settings.maxObjectSize);
      const size = loader.sizeOf(chains.records, 0, count);
      const output = size < 0 ? undefined : allocateBuffer(size);
      if (output) loader.expand(chains.records, 0, count, loading.ops, CALLER, 0);
      const isMade = output && (yield { ops: loading.ops, output }) === 0;
      isSettled = true;
      this.type = window.type(chains.records[count - 1]);
      this.depth = loader.depth;
      return isMade ? output : undefined;
    } finally {
      windows.giveBack(window, isSettled);
    }
  }

  /** A walk borrows commit after commit and never comes back to one, so a whole one bypasses the window. */
  private lendCommit(pack: Pack, offset: number): Buffer | undefined {
    const { entry, settings } = this;
    if (settings.verify !== 'none' || !succeeds(() => pack.readEntry(offset, entry))) return undefined;
    const { type, length, dataOffset } = entry;
    if (type !== TypeCode.Commit || length > Math.min(MAX_LENT_BYTES, settings.maxObjectSize))
      return undefined;
    const { region, end } = pack.data;
    const data = this.lend(length);
    this.ops.clear().add(Op.Inflate, region.id, dataOffset, end - dataOffset, CALLER, 0, length);
    if (settings.backend.run(this.ops, data) > 0) return undefined;
    settings.counters.countInflated(length);
    this.depth = 0;
    return data;
  }

  private load(pack: Pack, offset: number, mostBytes: number, quota?: number): number {
    const window = this.windows.forSingleReads();
    const loader =
      this.loader?.window === window ? this.loader : (this.loader = new ChainLoader(this.settings, window));
    this.chains.end = 0;
    window.beginRound(1, quota);
    return loader.load(pack, offset, this.chains, this.loading, mostBytes);
  }

  private lend(size: number): Buffer {
    if (!this.lent || this.lent.length < size)
      this.lent = Buffer.allocUnsafeSlow(Math.max(size * 2, 16 << 10));
    return this.lent.subarray(0, size);
  }
}
