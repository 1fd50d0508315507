// The addon's loops for a list of ids, against the TypeScript that does the same work link by link.
import { truncateSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Field, Op } from '../../../src/backend/ops';
import { ChainFinder } from '../../../src/store/bulk/list/chain-finder';
import { BatchComposer, LinkComposer } from '../../../src/store/bulk/list/composer';
import { Round } from '../../../src/store/bulk/list/round';
import { searchedPacks } from '../../../src/store/bulk/searched-packs';
import { Loop } from '../../../src/store/bulk/loop';
import { BaseWindow } from '../../../src/store/cache/base-window';
import { ChainLoader, Loading, Refusal } from '../../../src/store/read/chain-loader';
import { Counters } from '../../../src/store/settings';
import { scratchDir } from '../../support/git';
import { openForTest } from '../../support/history';
import { isNative } from '../../support/node';
import { delta, objectId, writePack } from '../../support/pack-writer';
import { randomBytes, seededRandom } from '../../support/random';

const FAULTS = [{ stream: Buffer.alloc(20, 1) }, { typeCode: 5 }, { size: 2 ** 40 }, { size: 3 }];

/** Delta trees of all shapes, with both kinds of delta, one chain of 300 links and a few damaged entries. */
function forest(seed, count) {
  const random = seededRandom(seed);
  const entries = [];
  for (let i = 0; i < count; i++) {
    const text = `${seed} ${i}\n`.repeat(1 + random(40));
    const at = i > 0 && i <= 300 ? i - 1 : i > 300 && random(5) > 0 ? i - 1 - random(4) : -1;
    const base = entries[at]?.data ?? Buffer.alloc(i === 0 ? 10 : random(random(8) ? 20_000 : 200_000), text);
    const kept = Math.min(base.length, 60_000);
    const data = Buffer.concat([at < 0 ? base : base.subarray(0, kept), Buffer.from(text.slice(0, 127))]);
    const entry = { type: 'blob', data, id: objectId('blob', data) };
    if (at >= 0) {
      const steps = [...(kept > 0 ? [[0, kept]] : []), text.slice(0, 127)];
      Object.assign(entry, random(3) ? { base: at } : { baseId: entries[at].id });
      Object.assign(entry, { delta: delta(base.length, data.length, ...steps) });
    }
    entries.push(Object.assign(entry, i > 300 && random(150) === 0 ? FAULTS[random(FAULTS.length)] : {}));
  }
  return entries;
}

/** The steps of a list reader, with a window of the least size that the addon serves. */
function reader(store, byAddon) {
  const { settings, reader: objects } = store;
  const { backend } = settings;
  const { sources } = objects;
  const window = new BaseWindow(backend, 4 << 20);
  const loader = new ChainLoader(settings, window);
  const finder = new ChainFinder(settings, window, window.tables);
  const composer = byAddon ? new BatchComposer(backend, window, window.tables) : new LinkComposer(loader);
  const loop = new Loop(store);
  onTestFinished(() => (composer.release(), window.release()));
  sources.upkeep();
  const packs = searchedPacks(settings, sources.packs);
  const round = new Round();
  const self = { settings, window, finder, packs, round, loop, taken: 0, plan, compose };

  function loadOne(ids, loading) {
    const { finder } = sources;
    const isFound = finder.find(ids, (round.first + round.count) * 20);
    const outcome = isFound && loader.load(finder.pack, finder.offset, round.chains, loading);
    if (outcome === Refusal.NoRoom && round.chains.end > 0) round.limit = round.count;
    round.depths[round.count] = outcome > 0 ? loader.depth : 0;
    round.bounds[round.count + 1] = round.chains.end;
    return round.advance(round.count < round.limit ? 1 : 0, loading);
  }

  /** Plans and loads a round. Gives its operations, with regions by their meaning, and what it counted. */
  function plan(ids, first, limit) {
    const names = new Map(
      [window.region, ...packs.map(({ data }) => data.region)].map(({ id }, i) => [id, i + 1]),
    );
    const loadings = [];
    const counters = Object.assign(settings.counters, new Counters());
    round.begin(first, limit);
    window.beginRound(2);
    while (round.count < round.limit) {
      const loading = new Loading();
      for (let goesOn = true; goesOn;) {
        const done = byAddon ? finder.load(packs, ids, round, loading) : 0;
        self.taken += done;
        goesOn = (done === 0 || round.advance(done, loading)) && loadOne(ids, loading);
      }
      loadings.push(loading);
    }
    const lists = loadings.map((loading) => {
      const isRegion = (at) => [Field.Source, Field.Target].includes(at % Field.Count);
      const fields = [...loading.ops.fields.subarray(0, loading.ops.count * Field.Count)];
      backend.run(loading.ops);
      loading.settle(window, settings.maxObjectSize);
      return fields.map((value, at) => (isRegion(at) ? names.get(value) : value)).join();
    });
    return { lists, ...counters };
  }

  /** The bytes of each request of the round, or undefined where it failed. */
  function compose() {
    const { records } = round.chains;
    const made = [];
    while (made.length < round.count) {
      const batch = loop.takeBatch();
      const first = made.length;
      for (let request = first; request < round.count; request++) {
        const [start, end] = round.bounds.subarray(request);
        const size = start < end ? composer.sizeOf(records, start, end) : -1;
        const offset = size < 0 ? 0 : batch.place(3, size);
        if (offset < 0) break;
        batch.addItem(
          size < 0 ? 0 : 3,
          size,
          offset,
          size < 0 ? -1 : composer.add(batch, records, start, end, offset),
        );
      }
      composer.finish(batch, round, first);
      expect(backend.run(batch.ops)).toBe(0);
      for (let item = 0; item < batch.count; item++) {
        const bytes = batch.bytes.subarray(batch.offsets[item], batch.offsets[item] + batch.sizes[item]);
        made.push(batch.types[item] === 0 ? undefined : objectId('blob', bytes));
      }
      loop.giveBack(batch);
    }
    return made;
  }
  return self;
}

describe.runIf(isNative)('the addon', () => {
  test.each([
    [1, {}],
    [2, { maxDeltaDepth: 20 }],
    [3, { maxObjectSize: 15_000 }],
  ])(
    'plans the operations that TypeScript does, and makes the same objects: seed %i, %o',
    (seed, options) => {
      const dir = scratchDir();
      const entries = [seed, seed + 100].flatMap((own) => {
        const some = forest(own, 1500);
        writePack(dir, some);
        return some;
      });
      const random = seededRandom(seed);
      let at = 0;
      const asked = Array.from({ length: 6000 }, () => {
        at = random(4) ? (at + 1) % entries.length : random(entries.length);
        return random(100) ? entries[at].id : 'ab'.repeat(20);
      });
      const ids = Buffer.from(asked.join(''), 'hex');
      const store = openForTest(dir, options);
      const [ours, twin] = [true, false].map((byAddon) => reader(store, byAddon));
      const kinds = new Set();
      let delivered = 0;
      for (let first = 0; first < asked.length; first += twin.round.count) {
        const limit = Math.min(1 + random(700), asked.length - first);
        const planned = ours.plan(ids, first, limit);
        expect(planned).toEqual(twin.plan(ids, first, limit));
        for (const list of planned.lists)
          list.split(',').forEach((value, i) => i % Field.Count === 0 && kinds.add(+value));
        const columns = ({ round: { count, bounds, depths, chains } }) =>
          [
            bounds.subarray(0, count + 1),
            depths.subarray(0, count),
            chains.records.subarray(0, chains.end),
          ].join(' ');
        expect(columns(ours)).toBe(columns(twin));
        expect(ours.window.tables.view().equals(twin.window.tables.view())).toBe(true);
        const made = ours.compose();
        expect(made).toEqual(twin.compose());
        expect(made.filter((id, i) => id !== undefined && id !== asked[first + i])).toEqual([]);
        delivered += made.filter(Boolean).length;
      }
      // The test has met what it is for: a window that wrapped, and every kind of operation.
      expect(ours.window.isFull).toBe(true);
      expect([...kinds].sort()).toEqual([Op.Inflate, Op.InflateDelta, Op.Link, Op.Apply, Op.Copy]);
      expect(Math.min(ours.taken, delivered)).toBeGreaterThan(asked.length / 4);
    },
  );

  test('takes nothing from an index that is cut while it is open, and leaves no record to be found', () => {
    const dir = scratchDir();
    const { idxPath, rows } = writePack(dir, forest(1, 10));
    const { finder, packs, round, window } = reader(openForTest(dir), true);
    truncateSync(idxPath, packs[0].index.size - 30);
    round.begin(0, 1);
    window.beginRound(2);
    expect(finder.load(packs, Buffer.from(rows[9].id, 'hex'), round, new Loading())).toBe(0);
    expect(rows.map(({ offset }) => window.find(packs[0].data.key + offset))).toEqual(rows.map(() => -1));
  });

  // The sanitizers run this too.
  test('stays within its memory, whatever the tables and the request hold', () => {
    const dir = scratchDir();
    const entries = forest(1, 400);
    writePack(dir, entries);
    const ids = Buffer.from(entries.map(({ id }) => id).join(''), 'hex');
    const random = seededRandom(1);
    const odd = [NaN, -1, 0.5, 2 ** 31, 2 ** 53, Infinity, 0, 7, 1e300];
    const { settings, finder, packs, round, window, loop, plan } = reader(openForTest(dir), true);
    const { buffer } = window.tables.view();
    const [doubles, words] = [new Float64Array(buffer), new Int32Array(buffer)];
    const results = new Set();
    for (let trial = 0; trial < 150; trial++) {
      plan(ids, random(300), 100);
      const before = [doubles.slice(), finder.bytes.slice()];
      for (let i = 0; i < 40; i++) {
        const record = round.chains.records[random(round.chains.end)];
        if (random(2)) doubles[record * 6 + random(4)] = odd[random(odd.length)];
        else words[record * 12 + 8 + random(4)] = random(2) ? random(9000) : random(2 ** 32);
      }

      const batch = loop.takeBatch();
      const chains = settings.backend.allocate(4096);
      const links = new Int32Array(chains.view().buffer);
      links.set(round.chains.records.subarray(0, 1000));
      links.set(
        Array.from({ length: 24 }, (_, i) => (random(9) ? i * 3 : random(2 ** 32))),
        1000,
      );
      for (let i = 0; i < 23; i++)
        batch.addItem(3, random(4) ? random(300) : odd[random(9)], random(2 << 20), 0);
      batch.linkItems(chains.id, 4000, 96);
      batch.ops.inspect(Op.Link, chains.id, 0, 4000);
      batch.ops.inspect(Op.Link, window.tables.id, 0, window.tables.size);
      batch.ops.add(Op.Compose, window.region.id, 0, window.region.size, batch.region.id, 0, batch.limit);
      expect(settings.backend.run(batch.ops)).toBe(0);
      loop.giveBack(batch);
      chains.release();

      round.begin(round.first, 100);
      const op = finder.plan(packs, ids, round, new Loading());
      const question = new Float64Array(finder.bytes.buffer, 0, finder.answer.byteOffset / 8);
      for (let i = 0; i < 3; i++) question[random(question.length)] = odd[random(odd.length)];
      if (trial % 10 === 0) finder.bytes.set(randomBytes(20, trial), finder.idsAt);
      const { ops } = finder;
      settings.backend.run(ops, finder.bytes);
      expect(ops.result(op)).toBeLessThanOrEqual(100);
      results.add(Math.sign(ops.result(op)));
      doubles.set(before[0]);
      finder.bytes.set(before[1]);
    }
    expect(results).toEqual(new Set([-1, 0, 1]));
  });
});
