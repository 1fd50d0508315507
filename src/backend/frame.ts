// What is written around each object of a block, so that objects lie end to end with their headers and
// can go out in one write with no copy. native/kernels/frame.cc mirrors this.
//
//   for each type from 1 to 4, as 16-bit steps:   bytes, Id and Size | Object | bytes | End

/** Smaller values are literal bytes. */
export const enum FrameStep {
  /** In hex. */
  Id = 256,
  /** In decimal. */
  Size,
  Object,
  End,
}

const TYPES = [1, 2, 3, 4];

export function decimalLength(value: number): number {
  let length = 1;
  for (let rest = value; rest >= 10; rest /= 10) length++;
  return length;
}

export class Frame {
  readonly isEmpty: boolean;
  /** By type. */
  readonly heads: Uint16Array[] = [new Uint16Array(0)];
  readonly tails: Uint16Array[] = [new Uint16Array(0)];
  private readonly fixedLengths: number[] = [0];
  private readonly sizeCounts: number[] = [0];

  static of(idLength: number, stepsFor: (type: number) => number[]): Frame {
    return new Frame(Uint16Array.from(TYPES.flatMap((type) => [...stepsFor(type), FrameStep.End])), idLength);
  }

  constructor(
    readonly steps: Uint16Array,
    idLength: number,
  ) {
    this.isEmpty = steps.length === 2 * TYPES.length;
    for (let at = 0; this.heads.length <= TYPES.length; at = steps.indexOf(FrameStep.End, at) + 1) {
      const head = steps.subarray(at, steps.indexOf(FrameStep.Object, at));
      const count = (wanted: FrameStep): number => head.filter((step) => step === wanted).length;
      this.heads.push(head);
      this.tails.push(steps.subarray(at + head.length + 1, steps.indexOf(FrameStep.End, at)));
      this.fixedLengths.push(head.length - count(FrameStep.Size) + count(FrameStep.Id) * (idLength * 2 - 1));
      this.sizeCounts.push(count(FrameStep.Size));
    }
  }

  before(type: number, size: number): number {
    return this.fixedLengths[type] + this.sizeCounts[type] * decimalLength(size);
  }

  after(type: number): number {
    return this.tails[type].length;
  }
}
