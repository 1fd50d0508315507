// The public delta functions.
import { constants } from 'node:buffer';
import { allocateBuffer } from '../backend/backend';
import { deltaFault, DeltaReader, patch } from '../backend/delta-reader';
import { PacklensError } from '../errors';
import { isBytes } from '../expect';

export type DeltaInstruction =
  /** Appends `size` bytes of the base, from `offset`. */
  | { type: 'copy'; offset: number; size: number }
  /** Appends `data`, which is a view of the delta's own bytes. */
  | { type: 'insert'; data: Buffer };

export interface ParsedDelta {
  baseSize: number;
  resultSize: number;
  instructions: DeltaInstruction[];
}

/** @internal */
export function assertBytes(value: unknown, name: string): asserts value is Uint8Array {
  if (!isBytes(value)) {
    throw new TypeError(
      `Expected ${name} to be a Uint8Array, received ${value === null ? 'null' : typeof value}`,
    );
  }
}

/** The sizes and instructions of a delta in git's format. */
export function parseDelta(delta: Uint8Array): ParsedDelta {
  assertBytes(delta, 'delta');
  const reader = new DeltaReader(delta);
  const instructions: DeltaInstruction[] = [];
  while (reader.next()) {
    const { from, length } = reader;
    instructions.push(
      reader.isCopy
        ? { type: 'copy', offset: from, size: length }
        : { type: 'insert', data: Buffer.from(delta.buffer, delta.byteOffset + from, length) },
    );
  }
  if (reader.fault !== undefined) throw new PacklensError('CORRUPT', reader.fault);
  return { baseSize: reader.baseSize, resultSize: reader.resultSize, instructions };
}

/** The result of a delta in git's format. */
export function applyDelta(base: Uint8Array, delta: Uint8Array): Buffer {
  assertBytes(base, 'base');
  assertBytes(delta, 'delta');
  const fault = deltaFault(delta, base.length);
  if (fault !== undefined) throw new PacklensError('CORRUPT', fault);
  const { resultSize } = new DeltaReader(delta);
  if (resultSize > constants.MAX_LENGTH) {
    throw new PacklensError('LIMIT_EXCEEDED', `delta produces ${resultSize} bytes, more than a Buffer holds`);
  }
  const result = allocateBuffer(resultSize);
  patch(base, delta, result);
  return result;
}
