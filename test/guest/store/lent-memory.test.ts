// Node's own I/O keeps raw pointers, so what a loop has lent must stay valid, and be no one else's.
import { expect, test } from 'vitest';
import { scratchDir } from '../../support/git';
import { isLinux, resultOf } from '../../support/node';
import { writePack } from '../../support/pack-writer';

function storeOf(...blobs) {
  const dir = scratchDir();
  const { rows } = writePack(
    dir,
    blobs.map((data) => ({ type: 'blob', data })),
  );
  return { dir, ids: rows.map(({ id }) => id) };
}

const LOOPS = [
  'store.scan({ borrow: true })',
  'store.readMany(Array(2048).fill(input.ids[0]), { borrow: true })',
];

test.each(LOOPS)('zlib may still be reading what %s lent when the store is closed', (loop) => {
  const program = `
    const zlib = require('node:zlib');
    const gzip = require('node:util').promisify(zlib.gzip);
    const results = [];
    for (let round = 0; round < 5; round++) {
      const store = openObjectStore(input.dir);
      for (const { data } of ${loop}) { results.push(gzip(data)); break; }
      store.close();
      gc();
    }
    return (await Promise.all(results)).map((bytes) => zlib.gunzipSync(bytes).equals(Buffer.alloc(800_000, 'a')));`;
  expect(resultOf(program, storeOf(Buffer.alloc(800_000, 'a')))).toEqual(Array(5).fill(true));
});

test.each([600_000, 12 << 20])(
  "a socket never sends another store's bytes for a borrowed blob of %i",
  (size) => {
    const program = `
    const net = require('node:net');
    const { once } = require('node:events');
    const server = net.createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = net.connect(server.address().port, '127.0.0.1');
    const [socket] = await once(server, 'connection');
    // The socket's buffers are full, so the blob is sent later.
    socket.write(Buffer.alloc(8 << 20, 'a'));
    for (const { data } of openObjectStore(input.first.dir).scan({ borrow: true })) socket.write(data);
    socket.end();
    for (let round = 0; round < 3; round++) for (const { data } of openObjectStore(input.second.dir).scan({ borrow: true })) gc();
    const received = Buffer.concat(await client.toArray());
    server.close();
    return received.equals(Buffer.alloc((8 << 20) + input.size, 'a'));`;
    const [first, second] = ['a', 'b'].map((fill) => storeOf(Buffer.alloc(size, fill)));
    expect(resultOf(program, { first, second, size })).toBe(true);
  },
);

test('what was lent holds bytes of its own loop for ever, though batches grow, shrink and end', () => {
  const program = `
    const kept = [];
    for (const { data } of openObjectStore(input.first.dir).scan({ borrow: true })) kept.push(data);
    for (const { data } of openObjectStore(input.second.dir).scan({ borrow: true })) gc();
    await sleep(10);
    gc();
    return kept.map((data) => data.length > 0 && data.equals(Buffer.alloc(data.length, 'a')));`;
  const [first, second] = ['a', 'b'].map((fill) =>
    storeOf(...[10, 3 << 20, 20, 24 << 20, 30].map((size) => Buffer.alloc(size, fill))),
  );
  expect(resultOf(program, { first, second })).toEqual(Array(5).fill(true));
});

test.runIf(isLinux)('a program that never lets the event loop turn lends in bounded memory', () => {
  const program = `
    const store = openObjectStore(input.dir);
    const expected = Buffer.alloc(1_000_000, 'a');
    const before = status('RssAnon');
    let right = 0;
    for (let round = 0; round < 400; round++) for (const { data } of store.scan({ borrow: true })) right += data.equals(expected);
    return [right, (status('RssAnon') - before) >> 10];`;
  const [right, mebibytes] = resultOf(program, storeOf(Buffer.alloc(1_000_000, 'a')));
  expect(right).toBe(400);
  expect(mebibytes).toBeLessThan(200);
});

test('a borrower who detaches a lent buffer does not empty the objects after it', () => {
  const program = `
    const texts = [];
    for (const { data } of openObjectStore(input.dir).scan({ borrow: true })) {
      texts.push(data.toString());
      // A byte stream takes over any buffer that it is given, where the runtime lets it.
      if (texts.length === 1) await codeOf(() => new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(data) }));
    }
    return texts.sort();`;
  expect(resultOf(program, storeOf('a', 'b', 'c'))).toEqual(['a', 'b', 'c']);
});
