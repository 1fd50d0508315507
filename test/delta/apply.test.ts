import { describe, expect, test } from 'vitest';
import { applyDelta, parseDelta } from '../../src/delta/apply';
import { failureOf } from '../support/history';
import { delta } from '../support/pack-writer';
import { randomBytes } from '../support/random';

const base = Buffer.from('0123456789');

test('parseDelta gives the sizes and typed instructions', () => {
  expect(parseDelta(Uint8Array.of(10, 7, 0x91, 2, 3, 2, 0x61, 0x62, 0x90, 2))).toEqual({
    baseSize: 10,
    resultSize: 7,
    instructions: [
      { type: 'copy', offset: 2, size: 3 },
      { type: 'insert', data: Buffer.from('ab') },
      { type: 'copy', offset: 0, size: 2 },
    ],
  });
});

test('sizes and offsets past 2^31 and 2^32 are exact', () => {
  expect(parseDelta(delta(2 ** 33 + 1, 0xffffff, [2 ** 32 - 1, 0xffffff]))).toEqual({
    baseSize: 2 ** 33 + 1,
    resultSize: 0xffffff,
    instructions: [{ type: 'copy', offset: 2 ** 32 - 1, size: 0xffffff }],
  });
});

test('applyDelta copies and inserts, from any Uint8Array', () => {
  const padded = Uint8Array.from([9, 9, ...delta(10, 7, [2, 3], 'ab', [0, 2])]).subarray(2);
  expect(applyDelta(Uint8Array.from(base), padded)).toEqual(Buffer.from('234ab01'));
});

test('a copy of size 0 takes 65,536 bytes', () => {
  const large = randomBytes(70_000, 1);
  expect(applyDelta(large, delta(70_000, 65_536, [5, 0])).equals(large.subarray(5, 65_541))).toBe(true);
});

test('a delta may produce nothing', () => {
  expect(applyDelta(base, delta(10, 0))).toEqual(Buffer.alloc(0));
});

describe('a bad delta is refused with its cause', () => {
  test.each([
    [delta(10, 5, [8, 5]), 'delta copies bytes 8..13 of a 10-byte base'],
    [delta(10, 5, [0, 4]), 'delta produces 4 bytes but states 5'],
    [delta(10, 5, [0, 6]), 'delta produces more than the 5 bytes that it states'],
    [delta(10, 2 ** 45, [0, 6]), `delta produces 6 bytes but states ${2 ** 45}`],
    [delta(10, 1, { raw: [0] }), 'delta uses the reserved opcode 0'],
    [delta(10, 5, { raw: [5, 1, 2] }), 'delta ends inside an instruction'],
    [delta(10, 5, { raw: [0x91, 1] }), 'delta ends inside an instruction'],
    [Buffer.alloc(0), 'delta has a malformed size in its header'],
    [Buffer.alloc(30, 0xff), 'delta has a malformed size in its header'],
  ])('case %#', async (bytes, message) => {
    expect(await failureOf(() => applyDelta(base, bytes))).toMatchObject({ code: 'CORRUPT', message });
    expect(await failureOf(() => parseDelta(bytes))).toMatchObject({ code: 'CORRUPT', message });
  });
});

test('a base of the wrong size is refused', () => {
  expect(() => applyDelta(base, delta(11, 1, [0, 1]))).toThrow(
    'delta is for a 11-byte base, but its base has 10 bytes',
  );
});

test('anything but bytes is a TypeError', () => {
  expect(() => parseDelta('abc')).toThrow(TypeError);
  expect(() => applyDelta(null, delta(0, 0))).toThrow(TypeError);
});
