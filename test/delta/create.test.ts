import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createDelta } from '../../src/delta/create';
import { applyDelta, parseDelta } from '../../src/delta/apply';
import { git, initRepository } from '../support/git';
import { buildPack, objectId } from '../support/pack-writer';
import { randomBytes, seededRandom, shuffled } from '../support/random';

const EMPTY = Buffer.alloc(0);
const MIB = 2 ** 20;
const noise = randomBytes(200_000, 1);

/** The delta, once it is known to give the target. */
function roundTrip(base, target) {
  const delta = createDelta(base, target);
  expect(applyDelta(base, delta).equals(target)).toBe(true);
  return delta;
}

const instructionsOf = (base, target) => parseDelta(roundTrip(base, target)).instructions;

describe('round trips', () => {
  const settings = { seed: 7, numRuns: 500 };
  const bytesUpTo = (max) => fc.uint8Array({ max, maxLength: 1500, size: 'max' });

  test.each([0, 1, 255])('any two strings of bytes up to %i', (max) => {
    const property = fc.property(
      bytesUpTo(max),
      bytesUpTo(max),
      (base, target) => void roundTrip(base, target),
    );
    fc.assert(property, settings);
  });

  test('a target made of pieces of its base costs a few bytes for each piece', () => {
    const piece = fc.record({
      from: fc.nat(190_000),
      size: fc.integer({ min: 31, max: 5000 }),
      added: fc.uint8Array(),
    });
    const property = fc.property(fc.array(piece), (pieces) => {
      const target = Buffer.concat(
        pieces.flatMap(({ from, size, added }) => [noise.subarray(from, from + size), added]),
      );
      const bound = pieces.reduce((sum, { added }) => sum + 7 + added.length + 1, 6);
      expect(roundTrip(noise, target).length).toBeLessThanOrEqual(bound);
    });
    fc.assert(property, { ...settings, numRuns: 200 });
  });

  test('views into larger buffers, at any alignment', () => {
    for (let shift = 0; shift < 20; shift++) {
      const view = (from, to) => new Uint8Array(noise.buffer, noise.byteOffset + from, to - from);
      expect(roundTrip(view(shift, 500), view(100, 600)).length).toBeLessThan(120);
    }
  });
});

describe('instructions', () => {
  test('one changed byte is a copy, an insert and a copy, in the bytes that the format gives them', () => {
    const base = noise.subarray(0, 1000);
    const target = Buffer.from(base);
    target[255] ^= 1;
    const sizes = [0xe8, 0x07, 0xe8, 0x07];
    expect([...createDelta(base, target)]).toEqual([
      ...sizes,
      0x90,
      0xff,
      1,
      target[255],
      0xb2,
      0x01,
      0xe8,
      0x02,
    ]);
  });

  test.each([
    [65_535, [65_535]],
    [65_536, [65_536]],
    [65_537, [65_536, 1]],
    [200_000, [65_536, 65_536, 65_536, 3392]],
  ])('a copy of %i bytes is split as %j', (length, sizes) => {
    expect(instructionsOf(noise, noise.subarray(0, length))).toEqual(
      sizes.map((size, index) => ({ type: 'copy', offset: index * 65_536, size })),
    );
  });

  test.each([
    [127, [127]],
    [128, [127, 1]],
    [254, [127, 127]],
  ])('an insert of %i bytes is split as %j', (length, sizes) => {
    expect(instructionsOf(EMPTY, noise.subarray(0, length)).map(({ data }) => data.length)).toEqual(sizes);
  });

  test('a copy from beyond 16 MiB uses the fourth byte of its offset', () => {
    const base = Buffer.concat([Buffer.alloc(16 * MIB + 5), noise.subarray(0, 100)]);
    expect(instructionsOf(base, noise.subarray(0, 100))).toEqual([
      { type: 'copy', offset: 16 * MIB + 5, size: 100 },
    ]);
  });

  test('an empty target has no instruction, and yet the four bytes that git demands', () => {
    for (const size of [0, 127, 128, 16_384]) {
      const delta = roundTrip(noise.subarray(0, size), EMPTY);
      expect(parseDelta(delta)).toEqual({ baseSize: size, resultSize: 0, instructions: [] });
      expect(delta.length).toBe(4);
    }
  });
});

// Trying every equal block would take some 10^10 steps on each of these.
describe('repetitive input of 4 MiB', () => {
  const SIZE = 4 * MIB;
  const random = seededRandom(2);
  const spotted = (bytes, every) => bytes.map((byte, at) => (at % every === every - 1 ? 0xff : byte));
  const zeros = Buffer.alloc(SIZE);
  const periodic = Buffer.alloc(SIZE, 'seventeen bytes..');
  const blocks = [noise.subarray(0, 16), noise.subarray(16, 32)];
  const twoBlocks = () => Buffer.concat(Array.from({ length: SIZE / 16 }, () => blocks[random(2)]));
  const rows = Array.from(
    { length: SIZE / 64 },
    (_, row) => `<row id="${row}">`.padEnd(57, '-') + '</row>\n',
  );

  test.each([
    ['zeros', () => [zeros, zeros], 0.001],
    ['zeros, with a spot every 100 bytes', () => [zeros, spotted(zeros, 100)], 0.05],
    ['spotted zeros, from spotted zeros', () => [spotted(zeros, 100), spotted(zeros, 101)], 0.1],
    ['a short period, with a spot every 1,000 bytes', () => [periodic, spotted(periodic, 1000)], 0.01],
    ['two blocks in random order', () => [twoBlocks(), twoBlocks()], 0.1],
    [
      'similar rows, shuffled',
      () => [rows, shuffled(rows, 3)].map((list) => Buffer.from(list.join(''))),
      0.25,
    ],
  ])('%s', (_, make, share) => {
    const [base, target] = make();
    const before = process.cpuUsage();
    expect(roundTrip(base, target).length).toBeLessThan(SIZE * share);
    expect(process.cpuUsage(before).user).toBeLessThan(5e6);
  });
});

test('git indexes a pack of these deltas, and finds the targets in it', () => {
  const text = (length, mark) =>
    Buffer.from(Array.from({ length }, (_, row) => `row ${row % 97 ? row : mark}\n`).join(''));
  const pairs = [
    [EMPTY, noise.subarray(0, 300)],
    [Buffer.from('short'), Buffer.from('s')],
    [text(5000, 'old'), text(6000, 'new')],
    [noise, Buffer.concat([noise.subarray(0, 65_536), Buffer.from('!'), noise.subarray(1000), noise])],
  ];
  // A pack holds the empty blob once, so each way to make it has a pack of its own.
  const toEmpty = [1, 128, 16_384].map((size) => [[noise.subarray(0, size), EMPTY]]);
  for (const inPack of [pairs, ...toEmpty]) {
    const entries = inPack.flatMap(([base, target], index) => [
      { type: 'blob', data: base },
      { base: 2 * index, delta: createDelta(base, target), id: objectId('blob', target) },
    ]);
    const dir = initRepository();
    git(dir, ['index-pack', '--strict', '--stdin'], { input: buildPack(entries).bytes });
    // git computed these ids from the bytes that it got by applying the deltas.
    const ids = git(dir, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n');
    expect(ids).toEqual(
      inPack
        .flat()
        .map((data) => objectId('blob', data))
        .sort(),
    );
  }
});

test('anything but bytes is a TypeError', () => {
  expect(() => createDelta('text', EMPTY)).toThrow(
    new TypeError('Expected base to be a Uint8Array, received string'),
  );
  expect(() => createDelta(EMPTY, null)).toThrow(
    new TypeError('Expected target to be a Uint8Array, received null'),
  );
});
