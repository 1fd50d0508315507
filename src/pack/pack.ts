// A pack with its index. Each file is opened when it is first needed.
import type { Stats } from 'node:fs';
import type { Backend } from '../backend/backend';
import { withoutPauses, type Sliced } from '../backend/work';
import { fileError, isPassing, orNothing, PacklensError } from '../errors';
import { isSameFile, statIfPresent } from '../file-identity';
import { compareIds } from '../object-id';
import { TypeCode } from '../object-type';
import { TableFile } from '../pack-index/table-file';
import { PackIndex } from '../pack-index/pack-index';
import { computePackOrder, packPosOf, readPackOrder, type PackOrder } from '../pack-index/pack-order';
import type { EntryHeader } from './entry';
import { PackData } from './pack-data';

/** The stored bytes of an entry, and what the index says of them. */
export interface EntryExtent {
  position: number;
  length: number;
}

export class Pack {
  private openIndex: PackIndex | undefined;
  private openData: PackData | undefined;
  private knownOrder: PackOrder | undefined;
  /** Whether only those who retain the pack have needed its order, which takes 12 bytes an entry. */
  private isOrderOnLoan = false;
  /** Remembered so that a damaged file is not opened again for every lookup. A passing failure is not. */
  private indexFailure: unknown;
  private failedIndex: Stats | undefined;
  private isListed = true;
  private users = 0;

  /** `stem` is the path without an extension. */
  constructor(
    private readonly backend: Backend,
    readonly stem: string,
    private readonly idLength: number,
  ) {}

  /** A pack that is already open, and has no files beside it. */
  static of(data: PackData, index: PackIndex): Pack {
    const pack = new Pack(data.backend, data.path, data.idLength);
    pack.openData = data;
    pack.openIndex = index;
    pack.knownOrder = withoutPauses(computePackOrder(index));
    return pack;
  }

  get index(): PackIndex {
    return this.openIndex ?? this.loadIndex();
  }

  get data(): PackData {
    return this.openData ?? this.loadData();
  }

  get order(): PackOrder {
    return (this.knownOrder ??= withoutPauses(this.loadOrder()));
  }

  /** Makes `order` ready in slices. Unless it is to be `kept`, it lasts only for as long as the pack is retained. */
  *prepareOrder(kept = false): Sliced {
    if (!this.knownOrder) {
      const order = yield* this.loadOrder();
      this.isOrderOnLoan ||= !this.knownOrder;
      this.knownOrder ??= order;
    }
    if (kept) this.isOrderOnLoan = false;
  }

  get bytesOpen(): number {
    return (this.openIndex?.file.size ?? 0) + (this.openData?.region.size ?? 0);
  }

  /** Like `PackData.readEntry`, but also finds a ref-delta's base if it is in this pack. */
  readEntry(offset: number, entry: EntryHeader): void {
    this.data.readEntry(offset, entry);
    if (entry.type === TypeCode.RefDelta)
      entry.baseOffset = this.index.find(this.backend.peeked, entry.baseIdAt);
  }

  /** Undefined if no entry starts at `offset`. */
  extentAt(offset: number): EntryExtent | undefined {
    const { offsets, positions } = this.order;
    const packPos = packPosOf(offsets, offset);
    if (packPos < 0) return undefined;
    const end = packPos + 1 < offsets.length ? offsets[packPos + 1] : this.data.end;
    return { position: positions[packPos], length: end - offset };
  }

  idAt(offset: number): string | undefined {
    const extent = this.extentAt(offset);
    return extent && this.index.ids.hex(extent.position);
  }

  /** Whether the files that are open are still the ones on disk. */
  isCurrent(): boolean {
    const now = (extension: string): Stats | undefined =>
      orNothing(() => statIfPresent(this.stem + extension));
    const index = this.openIndex?.file.region.stats;
    const data = this.openData?.region.stats;
    if (this.indexFailure && !isSameFile(this.failedIndex, now('.idx'))) return false;
    if (index && !isSameFile(index, now('.idx'))) return false;
    // git touches a pack to keep it from being pruned, so its times say nothing.
    const pack = data && now('.pack');
    return pack?.ino === data?.ino && pack?.size === data?.size;
  }

  /** Lets the next use try again to open an index that failed. */
  forgetFailure(): void {
    this.indexFailure = undefined;
  }

  /** Keeps the files open, even if they leave their folder, until a matching `release`. */
  retain(): this {
    if (this.users++ === 0) this.openData?.region.keepOpen?.(true);
    return this;
  }

  release(): void {
    if (--this.users > 0) return;
    this.openData?.region.keepOpen?.(false);
    if (this.isOrderOnLoan) this.knownOrder = undefined;
    this.isOrderOnLoan = false;
    if (!this.isListed) this.close();
  }

  /** Closes the files, as soon as no one retains them. */
  close(): void {
    this.isListed = false;
    if (this.users > 0) return;
    this.openIndex?.file.close();
    this.openData?.region.release();
    this.openIndex = this.openData = this.knownOrder = undefined;
  }

  private assertOpen(): void {
    if (!this.isListed && this.users === 0)
      throw fileError('IO', `${this.stem}.pack`, 'was removed while in use');
  }

  private loadIndex(): PackIndex {
    this.assertOpen();
    if (this.indexFailure) throw this.indexFailure;
    try {
      this.openIndex = TableFile.open(
        this.backend,
        `${this.stem}.idx`,
        this.idLength,
        (file) => new PackIndex(file),
      );
      return this.openIndex;
    } catch (error) {
      if (isPassing(error)) throw error;
      this.failedIndex = orNothing(() => statIfPresent(`${this.stem}.idx`));
      throw (this.indexFailure = error);
    }
  }

  private loadData(): PackData {
    const { index, idLength } = this;
    const path = `${this.stem}.pack`;
    const region = this.backend.openFile(path);
    try {
      const data = new PackData(this.backend, path, region, idLength);
      if (data.count !== index.count) {
        throw data.corrupt(`has ${data.count} objects, but its index lists ${index.count}`, 8);
      }
      if (compareIds(data.checksum(), 0, index.file.bytes, index.packChecksumAt, idLength) !== 0) {
        throw data.corrupt(
          'does not end in the checksum that its index names: it is truncated, or another pack',
          data.end,
        );
      }
      if (this.users > 0) region.keepOpen?.(true);
      return (this.openData = data);
    } catch (error) {
      region.release();
      throw error;
    }
  }

  /** Reads the .rev file, and throws if it is absent or wrong. */
  *readReverseIndex(check?: (file: TableFile) => void): Sliced<PackOrder> {
    const file = TableFile.open(this.backend, `${this.stem}.rev`, this.idLength, (opened) => opened);
    try {
      const order = yield* readPackOrder(file, this.index);
      check?.(file);
      return order;
    } finally {
      file.close();
    }
  }

  private *loadOrder(): Sliced<PackOrder> {
    const { index } = this;
    let order: PackOrder | undefined;
    try {
      // Sorting a few entries is quicker than opening a file.
      if (index.count > 64) order = yield* this.readReverseIndex();
    } catch (error) {
      if (!(error instanceof PacklensError)) throw error;
    }
    order ??= yield* computePackOrder(index);
    index.file.assertIntact();
    return order;
  }
}
