// The addon, WebAssembly and JavaScript each have the operations. Random lists hold them to one another, wherever
// the bytes lie and however the list is run.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { PEEK_BYTES } from '../../src/backend/backend';
import { Frame, FrameStep } from '../../src/backend/frame';
import { Items, itemTableBytes } from '../../src/backend/items';
import { CALLER, Failure, Op, OpList } from '../../src/backend/ops';
import { PortableBackend } from '../../src/backend/portable/portable';
import { ROW_BYTES, RowDouble, Rows, RowShort } from '../../src/backend/rows';
import { selectBackend } from '../../src/backend/select';
import { scratchDir } from '../support/git';
import { isNative } from '../support/node';
import { delta } from '../support/pack-writer';
import { randomBytes, seededRandom } from '../support/random';

const SEEDS = Number(process.env.PACKLENS_TEST_SEEDS ?? 15);
const FRAME = Frame.of(20, (type) => [FrameStep.Id, 48 + type, FrameStep.Size, FrameStep.Object, 10]);
const STRATEGIES = [constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY];
const bytesOf = (view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Streams end to end, of whole objects and of deltas on the entry before. Some are damaged or padded. */
function randomPack(random) {
  const parts = [randomBytes(random(9000), 1)];
  const entries = [];
  for (let count = 1 + random(10), object; count > 0; count--) {
    const base = object?.length > 0 && random(3) > 0 ? object : undefined;
    let bytes;
    if (base) {
      const [from, added] = [random(base.length), randomBytes(1 + random(100), count)];
      const head = 1 + random(base.length);
      object = Buffer.concat([base.subarray(0, head), added, base.subarray(from)]);
      bytes = delta(base.length, object.length, [0, head], added, [from, base.length - from]);
      if (random(12) === 0) bytes[random(bytes.length)] ^= 1 << random(8);
    } else {
      const mask = random(2) ? 255 : 7;
      bytes = object = randomBytes(random([30, 3000, 20_000, 200_000][random(4)]), count).map(
        (byte) => byte & mask,
      );
    }
    let stream = deflateSync(bytes, { level: random(10), strategy: STRATEGIES[random(3)] });
    const harm = random(12);
    if (harm === 0) stream[random(stream.length)] ^= 1 << random(8);
    if (harm === 1)
      stream = Buffer.concat([
        stream.subarray(0, 2),
        Buffer.from('000000ffff'.repeat(900), 'hex'),
        stream.subarray(2),
      ]);
    entries.push({
      at: Buffer.concat(parts).length,
      length: bytes.length,
      size: object.length,
      isDelta: base !== undefined,
      isHarmed: harm === 0,
    });
    parts.push(stream);
  }
  return { pack: Buffer.concat(parts), entries };
}

/** Each operation's result and bytes. Which failure a damaged stream gives is up to each inflater. */
async function outcomeOf(backend, seed, path, way) {
  const random = seededRandom(seed);
  const { pack, entries } = randomPack(random);
  const regions = [];
  const held = (region) => (regions.push(region), region);
  const block = (bytes) => {
    const region = held(backend.allocate(bytes.length));
    region.view().set(bytes);
    return region;
  };
  const file = (name, bytes) => (writeFileSync(path + name, bytes), held(backend.openFile(path + name)));
  const source = way === 'memory' ? block(pack) : file('pack', pack);
  const ids = file('ids', randomBytes(400, seed));
  ids.view();

  const room = entries.reduce((sum, { length, size }) => sum + length + 2 * size + 300, 400);
  const caller = Buffer.alloc(room);
  const out = way === 'caller' ? { id: CALLER, view: () => caller } : block(caller);
  const ops = new OpList();
  const written = new Map();
  let used = 0;
  const add = (op, region, from, length, size) => {
    written.set(ops.add(op, region.id, from, length, out.id, used, size), [used, used + size]);
    return (used += size) - size;
  };

  let chain = [];
  for (const { at, length, size, isDelta, isHarmed } of entries) {
    const rest = pack.length - at;
    const to = add(isDelta ? Op.InflateDelta : Op.Inflate, source, at, rest, length);
    // What a failure leaves in its target is unspecified.
    chain = isDelta ? [...chain, { to, length, isHarmed }] : [{ to, length, isHarmed }];
    if (!isHarmed) add(Op.InflateStart, source, at, rest, 1 + random(40));
    if (!isHarmed && isDelta) ops.inspect(Op.PeekDelta, source.id, at, rest);
    ops.inspect(Op.Crc, source.id, at, random(rest));
    add(Op.Copy, source, at, Math.min(rest, 50), Math.min(rest, 50));
    if (chain.some((link) => link.isHarmed)) continue;
    for (const link of chain.slice(1).reverse()) ops.inspect(Op.Link, out.id, link.to, link.length);
    const object = add(Op.Apply, out, chain[0].to, chain[0].length, size);
    ops.inspect(Op.Link, source.id, at, Math.min(rest, random(2) * 70));
    add(Op.Hash, ...(isDelta ? [source, at, random(rest)] : [out, object, size]), random(2) ? 20 : 32);
  }
  const offsets = block(bytesOf(Float64Array.of(random(pack.length), pack.length - 1, pack.length)));
  ops.inspect(Op.Link, offsets.id, 0, offsets.size);
  add(Op.Gather, source, 0, pack.length, 3 * PEEK_BYTES);

  const rows = Buffer.from(new ArrayBuffer(entries.length * ROW_BYTES));
  const { doubles, shorts } = new Rows(rows);
  entries.forEach(({ at, length, isDelta }, row) => {
    doubles.set([at, length, random(380)], row * RowDouble.Count);
    shorts.set(
      [isDelta ? 0 : -1, 0, 1 + random(4), Number(random(4) > 0)],
      row * RowShort.Count + RowShort.From,
    );
  });
  const [table, steps] = [block(Buffer.alloc(itemTableBytes(20))), block(bytesOf(FRAME.steps))];
  const batch = block(Buffer.alloc(random(room)));
  ops.add(Op.Link, block(rows).id, 0, rows.length, table.id, 0, table.size);
  for (const link of [steps, ids]) ops.inspect(Op.Link, link.id, 0, link.size);
  const walk = ops.add(Op.Walk, source.id, 0, pack.length, batch.id, 0, batch.size);
  ops.inspect(Op.Link, steps.id, 0, steps.size);
  ops.add(Op.Frame, table.id, 0, table.size, batch.id, 0, batch.size);

  if (way === 'later') {
    const pool = backend.openPool(2);
    pool.submit(ops);
    await pool.whenDone(ops);
    pool.finish(ops);
    pool.close();
  } else {
    backend.run(ops, caller);
  }

  const items = new Items(table.view());
  const outcome = Array.from({ length: ops.count }, (_, op) =>
    ops.result(op) < 0
      ? 'fails'
      : `${ops.result(op)} ${out.view().toString('latin1', ...(written.get(op) ?? [0, 0]))}`,
  );
  for (let item = 0; item < ops.result(walk); item++) {
    const [type, offset, size] = [items.types[item], items.offsets[item], items.sizes[item]];
    const start = offset - (type && FRAME.before(type, size));
    outcome.push(
      size < 0
        ? 'fails'
        : `${type} ${batch.view().toString('latin1', start, offset + size + Math.sign(type))}`,
    );
  }
  for (const region of regions) region.release();
  return outcome;
}

// These name their backends, so one project's run is enough.
describe.runIf(isNative)('the three implementations', () => {
  const backends = { wasm: new PortableBackend(), plain: new PortableBackend(false) };

  test('WebAssembly does run here', () => {
    expect(backends.wasm.allocateToLend(1)).toBeUndefined();
    expect(backends.plain.allocateToLend(1)).toBeDefined();
  });

  test.each(['memory', 'file', 'caller', 'later'])('agree on random lists: %s', async (way) => {
    const dir = scratchDir();
    let [failed, all] = [0, 0];
    for (let n = 0; n < SEEDS; n++) {
      const seed = n * 1000 + way.charCodeAt(0);
      const expected = await outcomeOf(selectBackend('native'), seed, join(dir, `${n}`), way);
      for (const [name, backend] of Object.entries(backends)) {
        const actual = await outcomeOf(backend, seed, join(dir, `${n}${name}`), way);
        const differing = expected.findIndex((outcome, op) => outcome !== actual[op]);
        expect([actual.length, differing], `${name}, seed ${seed}`).toEqual([expected.length, -1]);
      }
      failed += expected.filter((outcome) => outcome === 'fails').length;
      all += expected.length;
    }
    expect([failed > 0, failed < all / 5]).toEqual([true, true]);
  });

  test('agree on sizes that do not fit in 32 bits', () => {
    const copies = Array(600).fill([0, 0xffffff]);
    const huge = delta(0xffffff, 600 * 0xffffff, ...copies);
    const last = delta(600 * 0xffffff, 1, [0, 1]);
    const wrapping = delta(2 ** 32 + 4, 2 ** 32 + 4, [0, 4]);
    for (const backend of [selectBackend('native'), ...Object.values(backends)]) {
      const perform = (op, parts, size) => {
        const ops = new OpList();
        let at = size;
        for (const part of parts.slice(0, -1))
          ops.inspect(Op.Link, CALLER, (at += part.length) - part.length, part.length);
        const index = ops.add(op, CALLER, at, parts.at(-1).length, CALLER, 0, size);
        backend.run(ops, Buffer.concat([Buffer.alloc(size), ...parts]));
        return ops.result(index);
      };
      expect(perform(Op.PeekDelta, [deflateSync(huge)], 0)).toBe(600 * 0xffffff);
      expect(perform(Op.InflateDelta, [deflateSync(huge)], huge.length)).toBe(600 * 0xffffff);
      expect(perform(Op.Apply, [wrapping, Buffer.from('base')], 4)).toBe(Failure.BadDelta);
      expect(perform(Op.Apply, [last, wrapping, Buffer.from('base')], 1)).toBe(Failure.BadDelta);
    }
  });

  test('a list goes on in JavaScript when the module runs out of memory, and the next is back in it', () => {
    const backend = new PortableBackend();
    const base = randomBytes(1 << 20, 1);
    const grow = delta(base.length, 40 << 20, ...Array(40).fill([0, base.length]));
    const cut = delta(40 << 20, 5, [(39 << 20) + 7, 5]);
    const bytes = Buffer.concat([Buffer.alloc(10), cut, grow, base]);
    const source = backend.allocate(bytes.length);
    source.view().set(bytes);
    const ballast = [128, 128, 100].map((mebibytes) => backend.allocate(mebibytes << 20));
    for (let round = 0; round < 2; round++) {
      const ops = new OpList();
      ops.add(Op.Copy, source.id, bytes.length - 5, 5, source.id, 5, 5);
      ops.inspect(Op.Link, source.id, 10, cut.length);
      ops.inspect(Op.Link, source.id, 10 + cut.length, grow.length);
      ops.add(Op.Apply, source.id, bytes.length - base.length, base.length, source.id, 0, 5);
      source.view().fill(0, 0, 10);
      expect(backend.run(ops)).toBe(0);
      expect(source.view().subarray(0, 10)).toEqual(Buffer.concat([base.subarray(7, 12), base.subarray(-5)]));
      ballast.pop().release();
    }
  });
});
