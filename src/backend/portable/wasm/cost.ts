// Which operations WebAssembly takes. A call cannot be interrupted, and memory that it touches stays in use.
import { Op } from '../../ops';

/** Costs are in bytes copied within the processor's cache. This many take a millisecond or two. */
export const SLICE_COST: number = 16 << 20;
/** Beside the event loop, JavaScript takes a dearer operation, in slices. */
export const MAX_UNSLICED_COST: number = 4 * SLICE_COST;

const PER_OPERATION = 4096;
/** One that may have to read a piece of a file. */
const PER_READING = 32 << 10;
/** For a byte that is inflated or summed, and one that may go to fresh memory. */
const PER_DECODED_BYTE = 32;
const PER_WRITTEN_BYTE = 12;

/** `links` is the number of ranges that are linked for it. */
export function costOf(op: Op, sourceLength: number, targetLength: number, links: number): number {
  switch (op) {
    case Op.Link:
      return 0;
    case Op.Apply:
      return PER_OPERATION * links + Math.max(sourceLength, targetLength) * (links + PER_WRITTEN_BYTE);
    case Op.Copy:
      return targetLength * PER_WRITTEN_BYTE;
    case Op.Frame:
      return PER_OPERATION;
    case Op.Crc:
    case Op.Hash:
      return PER_READING + sourceLength * PER_DECODED_BYTE;
    default:
      return PER_READING + targetLength * PER_DECODED_BYTE;
  }
}

/** Whether the kernels can take an operation's source in pieces. */
export function readsInPieces(op: Op): boolean {
  return op <= Op.PeekDelta || op === Op.Crc || op === Op.Walk;
}

/** Whether JavaScript does better, or does what the module cannot. */
export function isForJavaScript(op: Op, isAllInside: boolean): boolean {
  if (op === Op.Copy || op === Op.Gather) return !isAllInside;
  return !(op >= Op.Inflate && op <= Op.Hash && Math.floor(op) === op);
}
