// `readMany` treats an asynchronous source as a `for await` loop of the user's own would.
import { EventEmitter, on, once } from 'node:events';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { budgetNow } from '../../../src/store/cache/budget';
import { scratchDir } from '../../support/git';
import { collect, openForTest } from '../../support/history';
import { blobChain, writePack } from '../../support/pack-writer';

const dir = scratchDir();
const { rows } = writePack(dir, blobChain(2));
const ids = rows.map(({ id }) => id);
const aTurn = () => new Promise((resolve) => setImmediate(resolve));

/** The ids that an emitter emits, with the iterator of `events.on` underneath. */
function idsFrom(emitter) {
  const events = on(emitter, 'id');
  const next = async () => {
    const { done, value } = await events.next();
    return { done, value: value?.[0] };
  };
  return { [Symbol.asyncIterator]: () => ({ next, return: () => events.return() }) };
}

test.each(['break', 'throw', 'abort', 'close', 'a malformed id'])(
  'after %s, a source that is waiting is told to return',
  async (ending) => {
    const store = openForTest(dir);
    const emitter = new EventEmitter();
    const controller = new AbortController();
    const source = idsFrom(emitter);
    emitter.emit('id', ids[0]);
    const loop = async () => {
      for await (const { id } of store.readMany(source, { signal: controller.signal })) {
        expect(id).toBe(ids[0]);
        if (ending === 'break') break;
        if (ending === 'throw') throw new RangeError();
        setImmediate(() =>
          ending === 'abort'
            ? controller.abort()
            : ending === 'close'
              ? store.close()
              : emitter.emit('id', 'xyz'),
        );
      }
    };
    const outcome = await loop().then(
      () => 'none',
      (error) => (error.name === 'PacklensError' ? error.code : error.name),
    );
    expect(outcome).toBe(
      {
        break: 'none',
        throw: 'RangeError',
        abort: 'AbortError',
        close: 'CLOSED',
        'a malformed id': 'INVALID_NAME',
      }[ending],
    );
    expect([emitter.listenerCount('id'), store.loops.size]).toEqual([0, 0]);
  },
);

test('return ends a next that waits, and does not hang', async () => {
  const emitter = new EventEmitter();
  const results = openForTest(dir).readMany(idsFrom(emitter))[Symbol.asyncIterator]();
  const waiting = results.next();
  await aTurn();
  expect([await results.return(), await waiting, await results.next()]).toEqual(
    Array(3).fill({ done: true, value: undefined }),
  );
  expect(emitter.listenerCount('id')).toBe(0);
});

test('a stream made of the results can be destroyed while the source is silent', async () => {
  const emitter = new EventEmitter();
  const stream = Readable.from(openForTest(dir).readMany(idsFrom(emitter))).resume();
  await aTurn();
  const [error] = await once(stream.destroy(new RangeError()), 'error');
  expect([error.name, emitter.listenerCount('id')]).toEqual(['RangeError', 0]);
});

test('a loop that is left at any step of its start holds nothing', async () => {
  const store = openForTest(dir);
  for (const loop of [store.scan(), store.readMany(Array(3000).fill(ids[0]))]) {
    for (let steps = 0; steps < 40; steps++) {
      const results = loop[Symbol.asyncIterator]();
      const first = results.next();
      for (let step = 0; step < steps; step++) await undefined;
      await Promise.all([results.return(), first]);
      expect([budgetNow().pinned, store.loops.size]).toEqual([0, 0]);
      await aTurn();
    }
  }
});

test('a source that has ended or thrown is not told to return, and one that never answers holds nothing up', async () => {
  const store = openForTest(dir);
  let returns = 0;
  const source = (next) => ({
    [Symbol.asyncIterator]: () => ({ next, return: () => (returns++, new Promise(() => {})) }),
  });
  expect(await collect(store.readMany(source(async () => ({ done: true }))))).toEqual([]);
  await expect(collect(store.readMany(source(() => Promise.reject(new RangeError()))))).rejects.toThrow(
    RangeError,
  );
  expect(returns).toBe(0);
  for await (const { id } of store.readMany(source(async () => ({ value: ids[1] }))))
    if (id === ids[1]) break;
  expect(returns).toBe(1);
});

test.each(['for', 'for await', 'an asynchronous source'])(
  'with %s, at most 32,768 ids are taken ahead',
  async (kind) => {
    let [taken, seen, most] = [0, 0, 0];
    function* source() {
      while (taken < 110_000) yield ids[taken++ % ids.length];
    }
    async function* later() {
      yield* source();
    }
    const results = openForTest(dir).readMany(kind === 'an asynchronous source' ? later() : source(), {
      borrow: true,
    });
    for await (const { id } of kind === 'for' ? results[Symbol.iterator]() : results) {
      if (id !== ids[seen % ids.length]) expect.unreachable();
      most = Math.max(most, taken - seen++);
      // A slow consumer gives the source every chance to run ahead.
      if (seen % 500 === 0) await aTurn();
    }
    expect([seen, most > 8000, most <= 32_768]).toEqual([110_000, true, true]);
  },
);
