// The operations that work on many entries at once. Each expected value is built apart from them.
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { PEEK_BYTES } from '../../src/backend/backend';
import { Frame, FrameStep } from '../../src/backend/frame';
import { Items, itemTableBytes } from '../../src/backend/items';
import { CALLER, Failure, Op, OpList } from '../../src/backend/ops';
import { INFLATED_PER_WALK, ROW_BYTES, RowDouble, Rows, RowShort } from '../../src/backend/rows';
import { selectBackend } from '../../src/backend/select';
import { delta } from '../support/pack-writer';
import { randomBytes } from '../support/random';

const backend = selectBackend();
/** A region that nothing holds may be freed under the test. */
const held = [];
const IDS = randomBytes(20 * 8, 1);
const idOf = (row) => IDS.toString('hex', row * 20, row * 20 + 20);
const text = (string) => [...Buffer.from(string)];
const FRAME = Frame.of(20, (type) => [
  FrameStep.Id,
  ...text(` t${type} `),
  FrameStep.Size,
  ...text('<'),
  FrameStep.Object,
  ...text('>'),
]);

function blockOf(view) {
  const region = backend.allocate(view.byteLength);
  held.push(region);
  region.view().set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  return [region.id, 0, region.size];
}

/** Walks and labels `entries` into a block of `room` bytes. */
function walk(entries, room, bases = []) {
  const streams = entries.map(({ bytes, stream }) => stream ?? deflateSync(bytes));
  const rowBytes = new Uint8Array(entries.length * ROW_BYTES);
  const { doubles, shorts } = new Rows(rowBytes);
  entries.forEach(({ bytes, from = -1, to = 0, type = 3, isItem = 1 }, row) => {
    doubles.set([Buffer.concat(streams.slice(0, row)).length, bytes.length, row * 20], row * RowDouble.Count);
    shorts.set([from, to, type, isItem], row * RowShort.Count + RowShort.From);
  });
  const table = backend.allocate(itemTableBytes(20));
  const block = Buffer.alloc(room, '.');
  const ops = new OpList();
  ops.add(Op.Link, ...blockOf(rowBytes), table.id, 0, table.size);
  for (const bytes of [FRAME.steps, IDS, ...bases]) ops.inspect(Op.Link, ...blockOf(bytes));
  const op = ops.add(Op.Walk, ...blockOf(Buffer.concat(streams)), CALLER, 0, room);
  ops.inspect(Op.Link, ...blockOf(FRAME.steps));
  ops.add(Op.Frame, table.id, 0, table.size, CALLER, 0, room);
  expect(backend.run(ops, block)).toBe(0);
  const { sizes, types } = new Items(table.view());
  const count = ops.result(op);
  return {
    count,
    sizes: [...sizes.subarray(0, count)],
    types: [...types.subarray(0, count)],
    next: sizes[count],
    block: block.toString('latin1'),
  };
}

const whole = (string, more) => ({ bytes: Buffer.from(string), ...more });
const append = (from, to, size, string, more) => ({
  bytes: delta(size, size + string.length, [0, size], Buffer.from(string)),
  from,
  to,
  ...more,
});

test('a walk makes each object from its slot, and frames the items end to end', () => {
  const entries = [
    whole('root', { to: 1, isItem: 0 }),
    append(1, 2, 4, '-light'),
    append(1, 1, 4, '-heavy'),
    append(1, 1, 10, '!'),
    append(0, 1, 5, '+', { type: 4 }),
    whole('', { type: 1 }),
  ];
  const { count, types, block } = walk(entries, 400, [Buffer.from('given')]);
  expect([count, types]).toEqual([6, [0, 3, 3, 3, 4, 1]]);
  expect(block).toBe(
    `root${idOf(1)} t3 10<root-light>${idOf(2)} t3 10<root-heavy>${idOf(3)} t3 11<root-heavy!>${idOf(4)} t4 6<given+>${idOf(5)} t1 0<>`.padEnd(
      400,
      '.',
    ),
  );
});

test('a row that fails empties its slot, and the walk goes on', () => {
  const broken = whole('root', { stream: deflateSync('root').fill(0, 4) });
  const { sizes, types } = walk(
    [whole('root'), broken, append(0, 0, 4, '!'), whole('no', { type: 0 }), whole('yes')],
    400,
  );
  expect(sizes.map((size) => Math.max(size, -1))).toEqual([4, -1, -1, -1, 3]);
  expect(types).toEqual([3, 0, 0, 0, 3]);
});

test('a walk stops where the block is full, and tells a size that it has learnt', () => {
  const tripled = { bytes: delta(100, 300, [0, 100], [0, 100], [0, 100]), from: 0 };
  expect(walk([whole('a'.repeat(100)), tripled], 400)).toMatchObject({ count: 1, next: 300 });
  expect(walk([whole('a'.repeat(100)), whole('b'.repeat(300))], 400)).toMatchObject({ count: 1, next: 0 });
  expect(walk([whole('a'.repeat(399))], 400)).toMatchObject({ count: 0, next: 399, block: '.'.repeat(400) });
});

test('a walk stops once it has inflated its share', () => {
  const half = whole('a'.repeat(INFLATED_PER_WALK / 2));
  expect(walk([half, half, half], 4 * INFLATED_PER_WALK).count).toBe(2);
});

test('a label that would leave its block is refused', () => {
  const table = backend.allocate(itemTableBytes(20));
  const items = new Items(table.view());
  for (const [offset, size] of [
    [45, 1],
    [50, 50],
    [NaN, 1],
  ]) {
    [items.head[0], items.types[0], items.offsets[0], items.sizes[0]] = [1, 3, offset, size];
    const ops = new OpList();
    const block = Buffer.alloc(100);
    ops.inspect(Op.Link, ...blockOf(FRAME.steps));
    ops.add(Op.Frame, table.id, 0, table.size, CALLER, 0, block.length);
    backend.run(ops, block);
    expect([ops.result(1), block]).toEqual([Failure.Unreadable, Buffer.alloc(100)]);
  }
});

test('gathering gives the bytes at each offset, and zeros beyond the end', () => {
  const source = randomBytes(1000, 2);
  const offsets = [0, 500, 3, 1000 - PEEK_BYTES, 990, 1000, 5000, -1, NaN];
  const target = Buffer.alloc(offsets.length * PEEK_BYTES, 1);
  const ops = new OpList();
  ops.inspect(Op.Link, ...blockOf(Float64Array.from(offsets)));
  ops.add(Op.Gather, ...blockOf(source), CALLER, 0, target.length);
  expect(backend.run(ops, target)).toBe(0);
  const head = (at) => Buffer.concat([at >= 0 ? source.subarray(at) : Buffer.alloc(0)], PEEK_BYTES);
  expect(target).toEqual(Buffer.concat(offsets.map(head)));
});
