// The table that describes the objects in a block, in the machine's byte order. native/kernels/items.h mirrors this.
//
//   count: double | offsets: doubles | sizes: doubles | types: bytes | raw ids     each column for MAX_ITEMS

export const MAX_ITEMS = 2048;

const OFFSETS_AT = 8;
const SIZES_AT = OFFSETS_AT + MAX_ITEMS * 8;
const TYPES_AT = SIZES_AT + MAX_ITEMS * 8;
const IDS_AT = TYPES_AT + MAX_ITEMS;

export function itemTableBytes(idLength: number): number {
  return IDS_AT + MAX_ITEMS * idLength;
}

/** The columns of a table, whose length tells the length of an id. */
export class Items {
  readonly idLength: number;
  /** The count, as its one element. */
  readonly head: Float64Array;
  readonly offsets: Float64Array;
  readonly sizes: Float64Array;
  /** 0 for an object that is not delivered. */
  readonly types: Uint8Array;
  readonly ids: Buffer;

  constructor(table: Buffer) {
    const { buffer, byteOffset } = table;
    this.idLength = (table.length - IDS_AT) / MAX_ITEMS;
    this.head = new Float64Array(buffer, byteOffset, 1);
    this.offsets = new Float64Array(buffer, byteOffset + OFFSETS_AT, MAX_ITEMS);
    this.sizes = new Float64Array(buffer, byteOffset + SIZES_AT, MAX_ITEMS);
    this.types = new Uint8Array(buffer, byteOffset + TYPES_AT, MAX_ITEMS);
    this.ids = table.subarray(IDS_AT);
  }
}
