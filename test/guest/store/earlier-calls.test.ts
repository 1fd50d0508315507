// A store that has long been open answers as one that was opened just now.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDir } from '../../support/git';
import { expectObject, failureOf, openForTest, WAYS_TO_READ } from '../../support/history';
import { objectId, writeLoose, writePack } from '../../support/pack-writer';

const nextMillisecond = () => new Promise((resolve) => setTimeout(resolve, 3));

test('a prefix stays ambiguous when one of its objects is packed', () => {
  const byPrefix = new Map();
  let pair;
  for (let i = 0; !pair; i++) {
    const prefix = objectId('blob', `${i}`).slice(0, 4);
    if (byPrefix.has(prefix)) pair = [prefix, byPrefix.get(prefix), `${i}`];
    byPrefix.set(prefix, `${i}`);
  }
  const [prefix, first, second] = pair;
  const dir = scratchDir();
  writePack(dir, [{ type: 'blob', data: first }]);
  const { path } = writeLoose(dir, 'blob', second);
  const store = openForTest(dir);
  const both = [first, second].map((text) => objectId('blob', text)).sort();
  expect([store.idsWithPrefix(prefix), store.approximateCount()]).toEqual([both, 1]);
  writePack(dir, [{ type: 'blob', data: second }]);
  rmSync(path);
  expect([store.idsWithPrefix(prefix), store.approximateCount()]).toEqual([both, 2]);
});

test.each(['loose', 'packed'])('a %s object that was cached is gone once it is pruned', async (kind) => {
  for (const [name, read] of Object.entries(WAYS_TO_READ).filter(([name]) => !name.startsWith('scan'))) {
    const dir = scratchDir();
    const id = objectId('blob', 'soon gone');
    const { path, idxPath } =
      kind === 'loose'
        ? writeLoose(dir, 'blob', 'soon gone')
        : writePack(dir, [{ type: 'blob', data: 'soon gone' }]);
    const store = openForTest(dir);
    for (let i = 0; i < 3; i++) store.read(id);
    const handle = store.acquire(id);
    expect(store.stats().objectCacheHits).toBeGreaterThan(0);
    for (const file of [path, idxPath]) if (file) rmSync(file);
    await nextMillisecond();
    if (name.startsWith('readMany')) expect((await read(store, id)).type).toBe('missing');
    else expect((await failureOf(() => read(store, id))).code, name).toBe('NOT_FOUND');
    expect(store.has(id)).toBe(false);
    expectObject(handle, { type: 'blob', data: Buffer.from('soon gone') });
    handle.release();
    expect(store.stats().bytesPinned).toBe(0);
  }
});

test.each(['names a pack that is gone', 'is gone', 'is damaged'])(
  'where the base layer of a multi-pack-index %s, the later packs give all that they hold',
  (fault) => {
    const dir = scratchDir();
    cpSync(join(__dirname, '../../fixtures/shared-objects/pack'), join(dir, 'pack'), { recursive: true });
    const [basePack, ...ids] = readFileSync(
      join(__dirname, '../../fixtures/shared-objects/later.txt'),
      'latin1',
    )
      .trim()
      .split('\n');
    const chain = join(dir, 'pack/multi-pack-index.d');
    const layer = join(
      chain,
      `multi-pack-index-${readFileSync(join(chain, 'multi-pack-index-chain'), 'latin1').split('\n')[0]}.midx`,
    );
    expect(readdirSync(chain)).toHaveLength(3);
    if (fault === 'names a pack that is gone') {
      for (const extension of ['pack', 'idx']) rmSync(join(dir, `pack/${basePack}.${extension}`));
    } else {
      const bytes = readFileSync(layer);
      rmSync(layer);
      for (const id of ids) if (bytes.includes(id, 'hex')) bytes[bytes.indexOf(id, 'hex') + 19] ^= 1;
      if (fault === 'is damaged') writeFileSync(layer, bytes);
    }
    const store = openForTest(dir);
    for (const id of ids) {
      expect(objectId('blob', store.read(id).data)).toBe(id);
      expect(store.idsWithPrefix(id.slice(0, 8))).toEqual([id]);
    }
    expect([...store.scan()].map(({ id }) => id)).toEqual(expect.arrayContaining(ids));
  },
);
