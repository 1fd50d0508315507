// The header that a batch prints for each object: literal bytes and `%(atom)`s, compiled once and then
// written straight into bytes.
import { decimalLength, Frame, FrameStep } from '../../../backend/frame';
import { TypeCode, typeName } from '../../../object-type';
import { Fatal } from '../../diagnostics';

/** The object being answered for. One instance is filled again for each, so that none is allocated. */
export class Subject {
  ids: Buffer = Buffer.alloc(0);
  idAt = 0;
  type: TypeCode = TypeCode.None;
  size = 0;
  /** 0 unless the object was named by a path. */
  mode = 0;
  diskSize = 0;
  /** The raw id of its delta base, or zeros, lies in `bases` at `baseAt`. */
  bases: Buffer = this.ids;
  baseAt = 0;
  /** `%(rest)` is `input` from `restStart` to `restEnd`. */
  input: Buffer = this.ids;
  restStart = 0;
  restEnd = 0;
}

/** A step of a compiled format. Smaller values are literal bytes. native/batch/format-headers.cc mirrors this. */
const enum Atom {
  Name = 256,
  Type,
  Size,
  DiskSize,
  Mode,
  DeltaBase,
  Rest,
}

const ATOMS = new Map([
  ['objectname', Atom.Name],
  ['objecttype', Atom.Type],
  ['objectsize', Atom.Size],
  ['objectsize:disk', Atom.DiskSize],
  ['objectmode', Atom.Mode],
  ['deltabase', Atom.DeltaBase],
  ['rest', Atom.Rest],
]);

const DEFAULT_FORMAT = '%(objectname) %(objecttype) %(objectsize)';
/** The digits of the largest size, which no type or mode exceeds. */
const LONGEST_NUMBER = 16;
const ZERO = 0x30;

export class Format {
  readonly usesInfo: boolean;
  readonly usesSize: boolean;
  readonly usesStorage: boolean;
  readonly usesBase: boolean;
  readonly usesRest: boolean;
  readonly steps: Uint16Array;
  /** The most bytes in a header, without its rests. */
  private readonly longest: number;
  private readonly rests: number;
  /** The two digits of each byte, the first one lower. */
  private readonly hexPairs = Uint16Array.from(
    { length: 256 },
    (_, byte) => hexDigit(byte >> 4) | (hexDigit(byte & 15) << 8),
  );
  private viewed: Buffer | undefined;
  private view: DataView = new DataView(new ArrayBuffer(0));

  constructor(
    text: string | undefined,
    delimiter: number,
    private readonly idLength: number,
  ) {
    const steps = [...compile(text ?? DEFAULT_FORMAT), delimiter];
    const count = (atom: Atom): number => steps.filter((step) => step === atom).length;
    this.steps = Uint16Array.from(steps);
    const ids = count(Atom.Name) + count(Atom.DeltaBase);
    const numbers = count(Atom.Type) + count(Atom.Size) + count(Atom.DiskSize) + count(Atom.Mode);
    this.longest = steps.length + ids * idLength * 2 + numbers * LONGEST_NUMBER;
    this.rests = count(Atom.Rest);
    this.usesSize = count(Atom.Size) > 0;
    this.usesInfo = this.usesSize || count(Atom.Type) > 0;
    this.usesBase = count(Atom.DeltaBase) > 0;
    this.usesStorage = this.usesBase || count(Atom.DiskSize) > 0;
    this.usesRest = this.rests > 0;
  }

  /** The header, and the delimiter after the object, for a bulk read to write. Not every format can be one. */
  toFrame(): Frame | undefined {
    const steps = [...this.steps];
    if (steps.some((step) => step > Atom.Size)) return undefined;
    const expand = (step: number, type: TypeCode): number | number[] => {
      if (step === Atom.Type) return [...Buffer.from(typeName(type))];
      return step === Atom.Name ? FrameStep.Id : step === Atom.Size ? FrameStep.Size : step;
    };
    return Frame.of(this.idLength, (type) => [
      ...steps.flatMap((step) => expand(step, type)),
      FrameStep.Object,
      ...steps.slice(-1),
    ]);
  }

  /** Enough room for `count` headers, whose lines have `restBytes` of rest together. */
  roomFor(count: number, restBytes: number): number {
    return count * this.longest + this.rests * restBytes;
  }

  /** Writes the header and its delimiter to `target` at `at`, and returns where they end. */
  write(subject: Subject, target: Buffer, at: number): number {
    const { steps } = this;
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      if (step < Atom.Name) {
        target[at++] = step;
      } else if (step === Atom.Name) {
        at = this.writeHex(subject.ids, subject.idAt, target, at);
      } else if (step === Atom.Type) {
        at = writeAscii(typeName(subject.type), target, at);
      } else if (step === Atom.Size) {
        at = writeDecimal(subject.size, target, at);
      } else if (step === Atom.DiskSize) {
        at = writeDecimal(subject.diskSize, target, at);
      } else if (step === Atom.Rest) {
        const { input, restEnd } = subject;
        for (let from = subject.restStart; from < restEnd; from++) target[at++] = input[from];
      } else if (step === Atom.DeltaBase) {
        at = this.writeHex(subject.bases, subject.baseAt, target, at);
      } else if (subject.mode !== 0) {
        at = writeAscii(subject.mode.toString(8).padStart(6, '0'), target, at);
      }
    }
    return at;
  }

  /** Four digits to a store, which takes a third of the time that single bytes do. */
  private writeHex(ids: Buffer, from: number, target: Buffer, at: number): number {
    if (target !== this.viewed) this.view = new DataView(target.buffer, target.byteOffset, target.length);
    this.viewed = target;
    const { view, hexPairs } = this;
    for (const end = from + this.idLength; from < end; from += 2, at += 4) {
      view.setInt32(at, hexPairs[ids[from]] | (hexPairs[ids[from + 1]] << 16), true);
    }
    return at;
  }
}

function hexDigit(value: number): number {
  return value < 10 ? ZERO + value : 0x57 + value;
}

/** `%%` is one percent sign, and so is a `%` that opens no atom. */
function compile(text: string): number[] {
  const steps: number[] = [];
  for (let at = 0; at < text.length; at++) {
    if (text.startsWith('%(', at)) {
      const close = text.indexOf(')', at);
      if (close < 0)
        throw new Fatal(`bad cat-file format: element '${text.slice(at + 1)}' does not end in ')'`);
      const atom = ATOMS.get(text.slice(at + 2, close));
      if (atom === undefined) throw new Fatal(`bad cat-file format: ${text.slice(at, close + 1)}`);
      steps.push(atom);
      at = close;
    } else {
      steps.push(text.charCodeAt(at));
      if (text.startsWith('%%', at)) at++;
    }
  }
  return steps;
}

function writeAscii(text: string, target: Buffer, at: number): number {
  for (let i = 0; i < text.length; i++) target[at++] = text.charCodeAt(i);
  return at;
}

function writeDecimal(value: number, target: Buffer, at: number): number {
  if (value >= 2 ** 31) return writeAscii(String(value), target, at);
  const end = at + decimalLength(value);
  for (let place = end - 1, left = value | 0; place >= at; place--) {
    const tens = (left / 10) | 0;
    target[place] = ZERO + left - tens * 10;
    left = tens;
  }
  return end;
}
