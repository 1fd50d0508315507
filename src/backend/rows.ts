// The rows that `Op.Walk` follows, one for each object to make. native/kernels/walk.cc mirrors this.
//
//   doubles   where its stream lies in the pack | the stream's inflated length | where its id lies
//   int16s    from | to | type | whether it is an item
//
// Results are held in numbered *slots*. A row's stream is a delta on the object in slot `from`, or a whole
// object if that is -1. Its result goes end to end into the block, framed if it is an item, and into slot `to`.
//
// The walk fills in an entry of the item table for each row. The size is a `Failure` if the row failed or has
// type 0, and its slot is then left empty. After the first row, the walk stops before one that seems too large for
// the room that is left (its base and its stream together), or once it has inflated `INFLATED_PER_WALK`. It also
// stops at any row that proves too large, and gives that size in the entry after the last; or else 0.

export const ROW_BYTES = 32;

export const enum RowDouble {
  DataAt,
  Length,
  IdAt,
  Count = 4,
}

export const enum RowShort {
  From = 12,
  To,
  Type,
  IsItem,
  Count,
}

/** The slots that a walk has beyond those that it is given bases for. */
export const LEVELS = 32;

/** Keeps the lists of one read alike in the time that they take. */
export const INFLATED_PER_WALK = 128 << 10;

export class Rows {
  readonly doubles: Float64Array;
  readonly shorts: Int16Array;

  constructor({ buffer, byteOffset, length }: Uint8Array) {
    this.doubles = new Float64Array(buffer, byteOffset, Math.floor(length / 8));
    this.shorts = new Int16Array(buffer, byteOffset, Math.floor(length / 2));
  }
}
