// Single reads of packed objects through the base window: the common case, with nothing to spare.
import { allocateBuffer } from '../../backend/backend';
import { CALLER, Op, OpList } from '../../backend/ops';
import { succeeds } from '../../errors';
import { TypeCode } from '../../object-type';
import { EntryHeader } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import { BaseWindow, MIN_WINDOW_BYTES } from '../cache/base-window';
import { ChainLoader, Chains, Loading, Refusal } from './chain-loader';
import type { Settings } from '../settings';

/** A larger object is not lent from the one buffer, which would then stay large. */
const MAX_LENT_BYTES = 1 << 20;
const LARGE_QUOTA = 0.9;

export class QuickReader {
  /** Of the object that `read` last returned. */
  type: TypeCode = TypeCode.None;
  depth = 0;

  private loader: ChainLoader | undefined;
  private budget = 0;
  private lent: Buffer | undefined;
  private readonly chains = new Chains(256);
  private readonly loading = new Loading();
  private readonly ops = new OpList();
  private readonly entry = new EntryHeader();

  constructor(private readonly settings: Settings) {}

  get bytesHeld(): number {
    return this.loader?.window.bytesHeld ?? 0;
  }

  /** Undefined if the object needs the careful reader. With `lend`, valid until the next call. */
  read(pack: Pack, offset: number, lend: boolean): Buffer | undefined {
    const { chains, loading, settings } = this;
    const commit = lend && this.type === TypeCode.Commit ? this.lendCommit(pack, offset) : undefined;
    if (commit) return commit;
    // The window starts small, so that a store that is opened for a few reads costs little.
    let loader = this.loader ?? this.openWindow(Math.min(MIN_WINDOW_BYTES, settings.windowBytes));
    let count = this.load(loader, pack, offset);
    if (count === Refusal.NoRoom && this.budget < settings.windowBytes) {
      loader = this.openWindow(settings.windowBytes);
      count = this.load(loader, pack, offset);
    }
    // A large chain may take most of the window, rather than be inflated anew for each of its objects.
    if (count === Refusal.NoRoom) count = this.load(loader, pack, offset, LARGE_QUOTA);
    if (count < 0) return undefined;

    const { window } = loader;
    if (loading.ops.count > 0) {
      settings.backend.run(loading.ops);
      loading.settle(window, settings.maxObjectSize);
    }
    const size = loader.sizeOf(chains.records, 0, count);
    if (size < 0) return undefined;
    const data = lend && size <= MAX_LENT_BYTES ? this.lend(size) : allocateBuffer(size);
    loader.expand(chains.records, 0, count, this.ops.clear(), CALLER, 0);
    if (settings.backend.run(this.ops, data) > 0) return undefined;
    this.type = window.type(chains.records[count - 1]);
    this.depth = loader.depth;
    if (this.budget < settings.windowBytes && window.isFull) this.openWindow(settings.windowBytes);
    return data;
  }

  close(): void {
    this.loader?.window.region.release();
    this.loader = this.lent = undefined;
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

  private load(loader: ChainLoader, pack: Pack, offset: number, quota?: number): number {
    this.chains.end = 0;
    loader.window.beginRound(quota);
    return loader.load(pack, offset, this.chains, this.loading);
  }

  private lend(size: number): Buffer {
    if (!this.lent || this.lent.length < size)
      this.lent = Buffer.allocUnsafeSlow(Math.max(size * 2, 16 << 10));
    return this.lent.subarray(0, size);
  }

  private openWindow(budget: number): ChainLoader {
    const window = new BaseWindow(this.settings.backend, budget, 1);
    this.loader?.window.region.release();
    this.budget = budget;
    return (this.loader = new ChainLoader(this.settings, window));
  }
}
