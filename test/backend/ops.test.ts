// The two backends, checked against each other and against Node's own zlib and crypto.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, crc32, deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CALLER, Failure, Op, OpList } from '../../src/backend/ops';
import { selectBackend } from '../../src/backend/select';
import { scratchDir } from '../support/git';
import { delta } from '../support/pack-writer';
import { randomBytes, seededRandom } from '../support/random';

/** Runs `op` on the last of `parts`, with the others linked. */
function perform(backendName, op, parts, targetSize) {
  const backend = selectBackend(backendName);
  const source = backend.allocate(Buffer.concat(parts).length);
  source.view().set(Buffer.concat(parts));
  const ops = new OpList();
  let at = 0;
  for (const part of parts.slice(0, -1))
    ops.inspect(Op.Link, source.id, (at += part.length) - part.length, part.length);
  const index = ops.add(op, source.id, at, source.size - at, CALLER, 0, targetSize);
  const target = Buffer.alloc(targetSize);
  backend.run(ops, target);
  source.release();
  return { result: ops.result(index), target };
}

/** Which failure a damaged stream gives is up to each zlib; that it fails is not. */
function expectAgreement(op, parts, targetSize) {
  const outcome = (name) => {
    const { result, target } = perform(name, op, parts, targetSize);
    return result < 0 ? 'fails' : `${result} ${target.toString('latin1')}`;
  };
  expect(outcome('native')).toBe(outcome('portable'));
}

const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), { maxLength: 2 });

function damaged(bytes, changes) {
  const copy = Buffer.from(bytes);
  for (const [at, bits] of changes) copy[at % Math.max(copy.length, 1)] ^= bits;
  return copy;
}

/** A random chain, top delta first, with its result worked out apart from the deltas' encoding. */
function randomChain(seed, size, depth) {
  const random = seededRandom(seed);
  const base = randomBytes(size, seed);
  const deltas = [];
  let result = base;
  for (let level = 0; level < depth; level++) {
    const instructions = [];
    for (let at = 0, pieces = 1 + random(6); pieces-- > 0;) {
      if (random(3) === 0) instructions.push(randomBytes(1 + random(127), random(1e6)));
      if (random(5) === 0) at = random(result.length);
      const length = Math.min(result.length - at, pieces === 0 ? size : 1 + random(size));
      if (length > 0) instructions.push([at, length]);
      at += Math.max(length, 0);
    }
    const next = Buffer.concat(
      instructions.map((i) => (Array.isArray(i) ? result.subarray(i[0], i[0] + i[1]) : i)),
    );
    deltas.unshift(delta(result.length, next.length, ...instructions));
    result = next;
  }
  return { base, deltas, result };
}

test('a chain of deltas gives the same bytes whether it is composed or expanded', () => {
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(1, 50, 3000, 70_000),
    fc.integer({ min: 1, max: 30 }),
    (seed, size, depth) => {
      const { base, deltas, result } = randomChain(seed, size, depth);
      const actual = perform(undefined, Op.Apply, [...deltas, base], result.length);
      expect(actual.result).toBe(0);
      expect(actual.target.equals(result)).toBe(true);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('the backends agree on damaged chains', () => {
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(20, 5000),
    fc.integer({ min: 1, max: 5 }),
    damage,
    (seed, size, depth, changes) => {
      const { base, deltas, result } = randomChain(seed, size, depth);
      deltas[seed % depth] = damaged(deltas[seed % depth], changes);
      expectAgreement(Op.Apply, [...deltas, base], result.length);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 400 });
});

test('the backends agree on damaged streams and deltas', () => {
  const property = fc.property(
    fc.nat(),
    damage,
    damage,
    fc.constantFrom(0, 0, 1, -1),
    fc.nat(2),
    (seed, inner, outer, off, cut) => {
      const bytes = damaged(randomChain(seed, 300, 1).deltas[0], inner);
      const whole = deflateSync(bytes, { level: seed % 10 });
      const stream = damaged(whole.subarray(0, whole.length - (cut === 2 ? seed % 7 : 0)), outer);
      for (const op of [Op.Inflate, Op.InflateDelta]) expectAgreement(op, [stream], bytes.length + off);
      expectAgreement(Op.PeekDelta, [whole], 0);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 500 });
});

test.each([0, 1, 7800, 8200, 300_000])(
  'inflating %i bytes reports what it consumed, and insists on the size',
  (size) => {
    const bytes = randomBytes(size, size);
    const stream = deflateSync(bytes);
    const followed = Buffer.concat([stream, Buffer.from('the next entry')]);
    const { result, target } = perform(undefined, Op.Inflate, [followed], size);
    expect([result, target.equals(bytes)]).toEqual([stream.length, true]);
    expect(perform(undefined, Op.Inflate, [followed], size + 1).result).toBe(Failure.WrongSize);
    if (size > 0) expect(perform(undefined, Op.Inflate, [followed], size - 1).result).toBe(Failure.WrongSize);
    expect(perform(undefined, Op.Inflate, [stream.subarray(0, -1)], size).result).toBe(Failure.Truncated);
  },
);

test('streams of every strategy and shape inflate to what was deflated', () => {
  const strategies = [
    constants.Z_DEFAULT_STRATEGY,
    constants.Z_FIXED,
    constants.Z_HUFFMAN_ONLY,
    constants.Z_RLE,
  ];
  const options = fc.record({
    strategy: fc.constantFrom(...strategies),
    level: fc.nat(9),
    memLevel: fc.integer({ min: 1, max: 9 }),
  });
  const property = fc.property(
    fc.nat(),
    fc.constantFrom(3, 40, 700, 5000, 90_000),
    options,
    (seed, size, settings) => {
      // Bytes of very unequal frequency make the longest codes, and repeats make matches at any distance.
      const random = seededRandom(seed);
      const bytes = Buffer.alloc(size);
      for (let at = 0; at < size;) {
        const distance = 1 + random(2 ** random(16));
        if (distance > at || random(4) > 0) bytes[at++] = Math.clz32(random(2 ** 32)) * 8 + random(8);
        else
          for (const end = Math.min(size, at + random(2 ** random(10))); at < end; at++)
            bytes[at] = bytes[at - distance];
      }
      const stream = deflateSync(bytes, settings);
      const { result, target } = perform(undefined, Op.Inflate, [stream], size);
      expect([result, target.equals(bytes)]).toEqual([stream.length, true]);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test('a stream far longer than what it holds is read to its end', () => {
  const stream = deflateSync('abc');
  const emptyBlocks = Buffer.from('000000ffff'.repeat(500), 'hex');
  const padded = Buffer.concat([stream.subarray(0, 2), emptyBlocks, stream.subarray(2)]);
  expect(perform(undefined, Op.Inflate, [padded], 3)).toEqual({
    result: padded.length,
    target: Buffer.from('abc'),
  });
});

test('checksums are those of zlib and OpenSSL', () => {
  const [head, body] = [Buffer.from('blob 3000000\0'), randomBytes(3e6, 1)];
  expect(perform(undefined, Op.Crc, [body], 0).result).toBe(crc32(body));
  for (const name of ['sha1', 'sha256']) {
    const expected = createHash(name).update(head).update(body).digest();
    expect(perform(undefined, Op.Hash, [head, body], expected.length).target).toEqual(expected);
  }
});

test('an operation outside its regions fails, and writes nothing', () => {
  const backend = selectBackend();
  const path = join(scratchDir(), 'file');
  writeFileSync(path, 'abcdefgh');
  const [file, block, gone] = [backend.openFile(path), backend.allocate(8), backend.allocate(8)];
  const goneId = gone.id;
  gone.release();
  block.view().fill(0);
  const ops = new OpList();
  for (const bad of [-1, 5, 2 ** 32, 2 ** 64, NaN, Infinity]) {
    ops.add(Op.Copy, file.id, bad, 4, block.id, 0, 4);
    ops.add(Op.Copy, file.id, 0, 4, block.id, bad, 4);
    ops.add(Op.Copy, file.id, 4, bad, block.id, 4, bad);
  }
  for (const id of [goneId, gone.id, 1e9]) ops.add(Op.Copy, id, 0, 4, block.id, 0, 4);
  ops.add(Op.Copy, block.id, 0, 4, file.id, 0, 4);
  ops.add(99, file.id, 0, 4, block.id, 0, 4);
  expect(backend.run(ops)).toBe(ops.count);
  expect(block.view()).toEqual(Buffer.alloc(8));
});

test('a region that is released under a submitted list lasts until that has run', () => {
  const backend = selectBackend();
  const [source, target] = [backend.allocate(1 << 20), backend.allocate(1 << 20)];
  source.view().fill(7);
  const ops = new OpList();
  ops.add(Op.Copy, source.id, 0, source.size, target.id, 0, target.size);
  const pool = backend.openPool(1);
  pool.submit(ops);
  source.release();
  expect(pool.finish(ops)).toBe(0);
  expect(target.view().every((byte) => byte === 7)).toBe(true);
  pool.close();
});
