// The operations that a backend performs, as TypeScript plans them: eight doubles each.
//
//   op | source region, offset, length | target region, offset, length | result
//
// A list runs in order on one thread. A failure does not stop it. native/kernels/perform.h mirrors this.

export const enum Op {
  /** Inflates the stream at the start of source, which must fill target. Result: the bytes consumed. */
  Inflate,
  /** Likewise for a delta. Result: the size of its result, checked if over `TRUSTED_SIZE`. */
  InflateDelta,
  /** Inflates only as much as target holds. Result: the bytes produced. */
  InflateStart,
  /** Inflates only a delta's header. Result: the size that it claims for its result. */
  PeekDelta,
  /** Lines up source for the next operation that speaks of linked ranges. */
  Link,
  /** Applies the linked deltas, the last one first, to source. The result must fill target. */
  Apply,
  Copy,
  /** Result: the CRC-32 of source. */
  Crc,
  /** For each double in the linked range, copies the `PEEK_BYTES` at that offset in source. Zeros follow its end. */
  Gather,
  /**
   * Makes objects from the pack in source, by the rules in rows.ts. Linked are the rows, a frame, the ids, and
   * what each slot begins with. The first link's target is the item table. Result: the rows done.
   */
  Walk,
  /** Writes the linked frame around each object in target that the item table in source gives a type. */
  Frame,
  /** Hashes the linked ranges and then source. Target's length chooses SHA-1 or SHA-256. */
  Hash,
  /** This and the next are in the addon alone. src/store/bulk/history/ describes them. */
  ReadCommits,
  DiffTrees,
  /** So are these three. native/batch/batch.h names the files that describe them. */
  SplitIds,
  FindInfo,
  FormatHeaders,
  /** And these two, for native/list/list.h. */
  FindChains,
  Compose,
}

/** Whether `op` takes the ranges that were linked. */
export function usesLinks(op: Op): boolean {
  return op === Op.Apply || op >= Op.Gather;
}

/** Negative results. */
export const enum Failure {
  BadStream = -1,
  Truncated = -2,
  WrongSize = -3,
  BadDelta = -4,
  /** A file shrank or is gone, or a range lies outside its region. */
  Unreadable = -5,
  NoMemory = -6,
  Cancelled = -7,
  /** The system refused to read a file just now, which says nothing of the file. See refusal.ts. */
  Refused = -8,
}

export const enum Field {
  Op,
  Source,
  SourceOffset,
  SourceLength,
  Target,
  TargetOffset,
  TargetLength,
  Result,
  Count,
}

/**
 * A delta's claim to a larger result is checked against its instructions before memory is given out
 * for it. Checking every delta would read each twice, and `Apply` checks it in any case.
 */
export const TRUSTED_SIZE = 1 << 20;

/** The region number that stands for the buffer given to `Backend.run`. */
export const CALLER = 0;

export class OpList {
  fields: Float64Array = new Float64Array(16 * Field.Count);
  count = 0;
  /** The thread of a pool that ran it last, or 0. Its cache holds the list's memory, so the pool tries it first. */
  thread = 0;

  /** Appends an operation, and returns its index. */
  add(
    op: Op,
    source: number,
    from: number,
    length: number,
    target: number,
    to: number,
    size: number,
  ): number {
    const at = this.count * Field.Count;
    if (at === this.fields.length) this.grow();
    const fields = this.fields;
    fields[at + Field.Op] = op;
    fields[at + Field.Source] = source;
    fields[at + Field.SourceOffset] = from;
    fields[at + Field.SourceLength] = length;
    fields[at + Field.Target] = target;
    fields[at + Field.TargetOffset] = to;
    fields[at + Field.TargetLength] = size;
    return this.count++;
  }

  /** Appends operations that were planned elsewhere. */
  append(fields: Float64Array): void {
    const at = this.count * Field.Count;
    while (at + fields.length > this.fields.length) this.grow();
    this.fields.set(fields, at);
    this.count += fields.length / Field.Count;
  }

  /** Appends an operation that writes nothing. */
  inspect(op: Op, source: number, from: number, length: number): number {
    return this.add(op, source, from, length, CALLER, 0, 0);
  }

  result(index: number): number {
    return this.fields[index * Field.Count + Field.Result];
  }

  clear(): this {
    this.count = 0;
    return this;
  }

  private grow(): void {
    const fields = new Float64Array(this.fields.length * 4);
    fields.set(this.fields);
    this.fields = fields;
  }
}
