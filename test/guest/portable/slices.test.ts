// The portable backend has no threads, so a long list must give the event loop its turns.
import { deflateSync } from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CALLER, Op, OpList } from '../../../src/backend/ops';
import { PortableBackend } from '../../../src/backend/portable/portable';
import { isNative } from '../../support/node';
import { delta } from '../../support/pack-writer';

describe.skipIf(isNative)('the portable backend, beside the event loop', () => {
  const SIZE = 24 << 20;
  let backend, source, target, parts;
  beforeAll(() => {
    const data = Buffer.alloc(SIZE, 'a line\n');
    const copies = Array.from({ length: SIZE >> 16 }, (_, n) => [n << 16, 1 << 16]);
    const bytes = { data, stream: deflateSync(data, { level: 1 }), delta: delta(SIZE, SIZE, ...copies) };
    backend = new PortableBackend();
    [source, target] = [backend.allocate(2 * SIZE), backend.allocate(SIZE)];
    let at = 0;
    parts = Object.fromEntries(
      Object.entries(bytes).map(([name, part]) => [
        name,
        [source.id, (at += part.copy(source.view(), at)) - part.length, part.length],
      ]),
    );
  });
  const PLANS = {
    Inflate: (ops) => ops.add(Op.Inflate, ...parts.stream, target.id, 0, SIZE),
    Apply: (ops) => (
      ops.inspect(Op.Link, ...parts.delta),
      ops.add(Op.Apply, ...parts.data, target.id, 0, SIZE)
    ),
    Copy: (ops) => ops.add(Op.Copy, ...parts.data, target.id, 0, SIZE),
    Hash: (ops) => ops.add(Op.Hash, ...parts.data, target.id, 0, 20),
    Crc: (ops) => ops.add(Op.Crc, ...parts.data, CALLER, 0, 0),
    'many small copies': (ops) => {
      for (let at = 0; at < SIZE; at += 1 << 16)
        ops.add(Op.Copy, source.id, at, 1 << 16, target.id, at, 1 << 16);
    },
  };

  /** A clock that races ahead makes each slice a turn, so nothing is timed. `onTurn` gets their number. */
  async function runInTurns(name, onTurn) {
    // A turn that an earlier clock opened must be over.
    for (let turn = 0; turn < 2; turn++) await new Promise((resolve) => setImmediate(resolve));
    let now = process.uptime();
    const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (now += 0.004));
    const [ops, pool] = [new OpList(), backend.openPool(1)];
    target.view().fill(0);
    PLANS[name](ops);
    pool.submit(ops);
    let [turns, isDone] = [0, false];
    const count = () => isDone || (onTurn(++turns, pool), setImmediate(count));
    setImmediate(count);
    await pool.whenDone(ops).finally(() => (clock.mockRestore(), (isDone = true)));
    return { ops, pool, turns };
  }

  test.each(Object.keys(PLANS))('%s goes in slices, and gives what it does at once', async (name) => {
    const { ops, pool, turns } = await runInTurns(name, () => {});
    expect(pool.finish(ops)).toBe(0);
    expect(turns).toBeGreaterThan(SIZE / (2 << 20));
    const [result, bytes] = [ops.result(ops.count - 1), Buffer.from(target.view())];
    target.view().fill(0);
    backend.run(ops);
    expect([ops.result(ops.count - 1), target.view().equals(bytes)]).toEqual([result, true]);
  });

  test.each(['Inflate', 'Apply'])('%s writes nothing once its pool is closed', async (name) => {
    await runInTurns(name, (turns, pool) => turns === 3 && (pool.close(), target.view().fill(0)));
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect(target.view().equals(Buffer.alloc(SIZE))).toBe(true);
  });

  test('a large stream that is damaged, cut short or of another size fails as it does at once', async () => {
    const stream = deflateSync(Buffer.alloc(3 << 20, 'a line\n'));
    const damaged = Buffer.from(stream).fill(0, stream.length - 2);
    const followed = Buffer.concat([stream, Buffer.alloc(2 << 20)]);
    const cases = [
      [damaged, 0],
      [stream.subarray(0, -9), 0],
      [stream, 1],
      [stream, -1],
      [followed, 0],
    ];
    const results = [];
    for (const [bytes, off] of cases) {
      const block = backend.allocate(bytes.length);
      block.view().set(bytes);
      const [ops, pool] = [new OpList(), backend.openPool(1)];
      ops.add(Op.Inflate, block.id, 0, block.size, target.id, 0, (3 << 20) + off);
      pool.submit(ops);
      await pool.whenDone(ops);
      pool.finish(ops);
      results.push(ops.result(0));
      backend.run(ops);
      expect(ops.result(0)).toBe(results.at(-1));
      block.release();
    }
    expect(results.map((result) => Math.max(result, -1))).toEqual([-1, -1, -1, -1, stream.length]);
  });
});
