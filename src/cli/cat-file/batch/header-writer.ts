// The addon's way to write the headers of many objects. `Format.write` is its twin.
//
//   FormatHeaders   source: the format's steps | target: the output | result: its length
//   links           the id length, each of the columns, and the input that the rests lie in
import type { Backend, Region } from '../../../backend/backend';
import { CALLER, Op, OpList } from '../../../backend/ops';
import { INFO_BATCH_ITEMS, type InfoBatch } from '../../../store/internal';
import type { Format } from './header-format';

const enum Column {
  Ids,
  Types,
  Sizes,
  DiskSizes,
  Bases,
  Rests,
}

/** No column has wider items than a SHA-256 id. */
const COLUMN_BYTES = INFO_BATCH_ITEMS * 32;
const SETTINGS_AT = (Column.Rests + 1) * COLUMN_BYTES;
const STEPS_AT = SETTINGS_AT + 4;

export class HeaderWriter {
  private readonly ops = new OpList();
  private readonly block: Region;
  /** The bytes of an item in each column. */
  private readonly widths: number[];

  constructor(
    private readonly backend: Backend,
    private readonly format: Format,
    idLength: number,
    private readonly input: Region | undefined,
  ) {
    this.block = backend.allocate(STEPS_AT + format.steps.byteLength);
    this.widths = [idLength, 1, 8, 8, idLength, 8];
    this.put(Uint32Array.of(idLength), SETTINGS_AT);
    this.put(format.steps, STEPS_AT);
  }

  /** Takes a copy of the batch that `write` is to write from. Columns that the format does not use may be absent. */
  load({ ids, types, sizes, storage }: InfoBatch, rests: Uint32Array | undefined): void {
    [ids, types, sizes, storage?.diskSizes, storage?.bases, rests].forEach((values, column) => {
      if (values) this.put(values, column * COLUMN_BYTES);
    });
  }

  /** Writes the items `first..end`, which must all have a type, to `target` at `at`. Returns where they end, or -1. */
  write(first: number, end: number, target: Buffer, at: number): number {
    const { ops, input } = this;
    const { id } = this.block;
    ops.clear().inspect(Op.Link, id, SETTINGS_AT, 4);
    this.widths.forEach((width, column) =>
      ops.inspect(Op.Link, id, column * COLUMN_BYTES + first * width, (end - first) * width),
    );
    ops.inspect(Op.Link, input?.id ?? id, 0, input?.size ?? 0);
    const op = ops.add(
      Op.FormatHeaders,
      id,
      STEPS_AT,
      this.format.steps.byteLength,
      CALLER,
      at,
      target.length - at,
    );
    return this.backend.run(ops, target) > 0 ? -1 : at + ops.result(op);
  }

  private put({ buffer, byteOffset, byteLength }: ArrayBufferView, at: number): void {
    this.block.view().set(new Uint8Array(buffer, byteOffset, byteLength), at);
  }
}
