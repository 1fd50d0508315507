import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { scratchDir } from '../support/git';
import { expectObject, failureOf, openForTest, WAYS_TO_READ } from '../support/history';
import { isLinux, resultOf } from '../support/node';
import { blobChain, delta, objectId, writeLoose, writePack } from '../support/pack-writer';

const refusal = (option) => ({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(option) });

describe.each(Object.entries(WAYS_TO_READ))('%s', (way, read) => {
  test('follows maxDeltaDepth deltas and no more, whatever is cached', async () => {
    const dir = scratchDir();
    const entries = blobChain(40);
    writePack(dir, entries);
    expectObject(await read(openForTest(dir, { maxDeltaDepth: 40 }), entries[40].id), {
      ...entries[40],
      type: 'blob',
    });
    const store = openForTest(dir, { maxDeltaDepth: 39 });
    for (const { id } of entries.slice(0, 40)) store.read(id);
    expect(await failureOf(() => read(store, entries[40].id))).toMatchObject(refusal('maxDeltaDepth (39)'));
  });

  test('holds maxObjectSize bytes and no more', async () => {
    const data = Buffer.alloc(1000, 'text');
    const grown = { base: 0, delta: delta(4, 1000, ...Array(250).fill([0, 4])), id: objectId('blob', data) };
    const layouts = [
      (dir) => writePack(dir, [{ type: 'blob', data: 'text' }, grown]),
      (dir) => writePack(dir, [{ type: 'blob', data }]),
      (dir) => writeLoose(dir, 'blob', data),
    ];
    for (const layout of layouts) {
      const dir = scratchDir();
      layout(dir);
      expectObject(await read(openForTest(dir, { maxObjectSize: 1000 }), grown.id), { type: 'blob', data });
      const store = openForTest(dir, { maxObjectSize: 999 });
      expect(store.info(grown.id).size).toBe(1000);
      // A stream holds only a delta's result in memory.
      if (way === 'stream' && layout !== layouts[0])
        expectObject(await read(store, grown.id), { type: 'blob', data });
      else
        expect(await failureOf(() => read(store, grown.id))).toMatchObject(refusal('maxObjectSize is 999'));
    }
  });
});

test.runIf(isLinux)('bombs and false claims are refused under a cap on memory and time', () => {
  const dir = scratchDir();
  const megabyte = Buffer.alloc(1 << 20);
  const [bomb, claim, header, between] = ['a', 'b', 'c', 'd'].map((digit) => digit.repeat(40));
  const { rows } = writePack(dir, [
    { type: 'blob', data: megabyte },
    { base: 0, delta: delta(1 << 20, 2 ** 36, ...Array(2 ** 16).fill([0, 1 << 20])), id: bomb },
    { base: 0, delta: delta(1 << 20, 2 ** 31 - 1, [0, 5]), id: claim },
    { type: 'blob', data: 'small', size: 2 ** 31 - 1, id: header },
    { base: 1, delta: delta(2 ** 36, 5, [0, 5]), id: between },
  ]);
  const loose = writeLoose(dir, 'blob', 'loose', deflateSync(`blob ${2 ** 31 - 1}\0loose`)).id;
  const program = `
    const store = openObjectStore(input.dir, { threads: 2 });
    const codes = [];
    for (const id of input.ids) {
      const ways = [() => store.read(id), () => store.readAsync(id), () => store.stream(id), () => [...store.readMany(Array(2048).fill(id))]];
      const messages = await Promise.all(ways.map((way) => (async () => way())().catch((error) => error.message)));
      codes.push([...new Set(messages)].map((message) => /maxObjectSize|but states|could hold/.exec(message)?.[0]));
    }
    return [codes, await codeOf(() => [...store.scan()]), store.read(input.sound).size, status('VmHWM') < 200_000];`;
  const input = { dir, ids: [bomb, claim, header, between, loose], sound: rows[0].id };
  expect(resultOf(program, input, { limits: 'ulimit -d 600000', seconds: 20 })).toEqual([
    [['maxObjectSize'], ['but states'], ['could hold'], ['maxObjectSize'], ['could hold']],
    expect.stringMatching(/LIMIT_EXCEEDED|CORRUPT/),
    1 << 20,
    true,
  ]);
});

test.runIf(isLinux)('an object that memory cannot hold is an error, and the store goes on', () => {
  const dir = scratchDir();
  const id = 'a'.repeat(40);
  const { rows } = writePack(dir, [
    { type: 'blob', data: Buffer.alloc(1 << 20) },
    { base: 0, delta: delta(1 << 20, 2 ** 30, ...Array(1024).fill([0, 1 << 20])), id },
  ]);
  const program = `
    const store = openObjectStore(input.dir, { threads: 2 });
    const ways = [() => store.read(input.id), () => store.readAsync(input.id), () => [...store.readMany(Array(2048).fill(input.id))], () => [...store.scan()]];
    const codes = [];
    for (const way of ways) codes.push(await codeOf(way));
    return [codes, store.read(input.sound).size];`;
  expect(resultOf(program, { dir, id, sound: rows[0].id }, { limits: 'ulimit -d 600000' })).toEqual([
    Array(4).fill('LIMIT_EXCEEDED'),
    1 << 20,
  ]);
});
