// Hundreds of damaged versions of each file: the right bytes or a clear error, and never "not found".
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openObjectsDirectory } from '../../src/store/open';
import { scratchDir } from '../support/git';
import { openForTest } from '../support/history';
import { buildMidx } from '../support/midx-writer';
import { writePack } from '../support/pack-writer';
import { seededRandom, withBitFlipped } from '../support/random';
import { bystander, child, grandchild, outcomes, root } from './damaged-packs';

test("with verify: 'crc', every single-bit change in an entry is caught, and with none a wrong type is not", () => {
  const dir = scratchDir();
  const byRef = { ...grandchild, base: undefined, baseId: child.id };
  const { path, bytes } = writePack(dir, [root, child, byRef]);
  for (let bit = 12 * 8; bit < (bytes.length - 20) * 8; bit++) {
    writeFileSync(path, withBitFlipped(bytes, bit));
    const codes = outcomes(dir, [root, child, grandchild], { verify: 'crc' });
    if (codes.length === 0 || codes.includes('NOT_FOUND')) expect(codes, `bit ${bit}`).toEqual(['CORRUPT']);
  }
  writeFileSync(path, withBitFlipped(bytes, 12 * 8 + 4));
  expect(openForTest(dir).read(root.id).type).toBe('tree');
});

describe('a file that is cut or has a bit flipped', () => {
  const entries = [root, child, grandchild, bystander];

  /** Calls `check` with each of some 250 damaged versions of a file in place. */
  function damage(path, check) {
    const bytes = readFileSync(path);
    const random = seededRandom(bytes.length);
    // An index is mostly fanout, so its two ends are aimed at as well.
    const bits = [bytes.length, 100, -150].flatMap((range) =>
      Array.from({ length: 70 }, () =>
        range < 0 ? bytes.length * 8 - 1 - random(-range * 8) : random(range * 8),
      ),
    );
    const cuts = [0, 1, bytes.length - 1, ...Array.from({ length: 30 }, () => random(bytes.length))];
    for (const version of [
      ...bits.map((bit) => withBitFlipped(bytes, bit)),
      ...cuts.map((cut) => bytes.subarray(0, cut)),
    ]) {
      writeFileSync(path, version);
      check();
    }
  }

  test.each([
    ['pack', 'path', 2],
    ['version 2 index', 'idxPath', 2],
    ['version 1 index', 'idxPath', 1],
  ])('is an error if it is a %s, and never a miss', (_, file, idxVersion) => {
    const dir = scratchDir();
    const seen = new Set();
    damage(writePack(dir, entries, { idxVersion })[file], () => {
      for (const code of outcomes(dir, entries, { verify: 'crc' })) seen.add(code);
      const store = openObjectsDirectory(dir, { hashAlgorithm: 'sha1' });
      for (const { id } of entries) {
        try {
          expect(store.has(id)).toBe(true);
        } catch (error) {
          seen.add(error.code);
        }
      }
      store.close();
    });
    seen.delete('UNSUPPORTED');
    expect([...seen]).toEqual(['CORRUPT']);
  });

  test.each(['none', 'crc'])('does no harm if it is a multi-pack-index, with verify %s', (verify) => {
    const dir = scratchDir();
    const packs = [entries.slice(0, 3), [bystander]].map((some, i) => ({
      name: `p${i}`,
      ...writePack(dir, some, { name: `p${i}` }),
    }));
    const path = join(dir, 'pack/multi-pack-index');
    writeFileSync(path, buildMidx(packs));
    damage(path, () => expect(outcomes(dir, entries, { verify })).toEqual([]));
  });
});
