// Takes objects out of a batch, as bytes that a user may have: lent, or copied to be their own.
import { allocateBuffer } from '../../backend/backend';
import { copyInSlices, SLICE_BYTES, type Sliced } from '../../backend/work';
import { orNothing } from '../../errors';
import { TypeCode, typeName } from '../../object-type';
import type { Batch } from '../bulk/batch';
import type { IdList } from '../../object-id';
import type { IdentifiedObject } from '../types';

/** The largest block whose freeing makes glibc keep twice as much free memory at the top of its heap. */
const HEAP_HINT_BYTES = 31 << 20;
let hasHinted = false;

/**
 * Each collection frees some 60 MB of copies, which glibc returns to the system, only to fault them in again at once.
 * That is a third of the cost of copying. It stops once any block this large has been freed, and this one is never touched.
 */
export function prepareHeapForCopies(): void {
  if (!hasHinted) orNothing(() => allocateBuffer(HEAP_HINT_BYTES));
  hasHinted = true;
}

export class Unpacker {
  private batch: Batch | undefined;
  /** Where the batch's objects lie, if they may be lent from there. */
  private lent: Buffer | undefined;
  /** This loop's own copy of a batch whose memory may not be lent. */
  private copy: Buffer | undefined;

  constructor(private readonly lends: boolean) {}

  open(batch: Batch | IdList): void {
    this.lent = undefined;
    this.batch = 'types' in batch ? batch : undefined;
    if (this.lends && this.batch)
      this.lent = this.batch.isLendable ? this.batch.bytes : this.copyOf(this.batch);
  }

  /** A user who transfers a lent buffer empties it, and with it the rest of the batch. */
  holds(item: number): boolean {
    const { batch } = this;
    return batch !== undefined && batch.types[item] !== TypeCode.None && this.lent?.length !== 0;
  }

  take(item: number, id: string): IdentifiedObject | undefined {
    if (!this.holds(item)) return undefined;
    const { bytes, offsets, sizes, types } = this.batch as Batch;
    const [start, size] = [offsets[item], sizes[item]];
    const data = this.lent?.subarray(start, start + size) ?? allocateBuffer(size);
    if (!this.lent) data.set(new Uint8Array(bytes.buffer, bytes.byteOffset + start, size));
    return { id, type: typeName(types[item]), size, data };
  }

  isLongToTake(item: number): boolean {
    return !this.lent && (this.batch as Batch).sizes[item] > SLICE_BYTES;
  }

  *takeInSlices(item: number, id: string): Sliced<IdentifiedObject> {
    const { bytes, offsets, sizes, types } = this.batch as Batch;
    const [start, size] = [offsets[item], sizes[item]];
    const data = allocateBuffer(size);
    yield* copyInSlices(bytes.subarray(start, start + size), data);
    return { id, type: typeName(types[item]), size, data };
  }

  private copyOf({ bytes, count, types, offsets, sizes }: Batch): Buffer | undefined {
    let last = count - 1;
    while (last >= 0 && types[last] === TypeCode.None) last--;
    const end = last < 0 ? Infinity : offsets[last] + sizes[last];
    if (end > SLICE_BYTES) return undefined;
    if (!this.copy?.length) this.copy = allocateBuffer(SLICE_BYTES);
    bytes.copy(this.copy, 0, 0, end);
    return this.copy;
  }
}
