import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PacklensError } from '../../../src/errors';
import { entriesOf, mergeSplit, sharedChecksum } from '../../../src/git-dir/staging/split';
import { IndexTable } from '../../../src/git-dir/staging/table';
import { git, initRepository } from '../../support/git';

const ID_LENGTH = 20;
const dir = initRepository();
const table = (bytes) => new IndexTable('index', bytes, ID_LENGTH);
const idOf = (n) => n.toString(16).padStart(40, 'a');

/** The bytes of the index that git writes for `entries`. */
function writtenByGit(entries, version, name) {
  const env = { GIT_INDEX_FILE: join(dir, '.git', name), GIT_INDEX_VERSION: String(version) };
  const lines = entries.map(({ path, stage, id, mode }) => `${mode.toString(8)} ${id} ${stage}\t${path}\0`);
  git(dir, ['update-index', '-z', '--index-info'], { env, input: Buffer.from(lines.join(''), 'latin1') });
  return readFileSync(env.GIT_INDEX_FILE);
}

test('whatever git writes is read back', () => {
  const part = fc.string({
    unit: fc.constantFrom('a', 'b', '-', '\n', '\xff', 'x'.repeat(700)),
    minLength: 1,
  });
  const entry = fc.record({
    // No folder's name ends in 0, so no path is both a file and a folder.
    path: fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) => `${parts.join('/')}0`),
    stage: fc.integer({ min: 0, max: 3 }),
    id: fc.nat().map(idOf),
    mode: fc.constantFrom(0o100644, 0o100755, 0o120000, 0o160000),
  });
  const entries = fc.uniqueArray(entry, { selector: ({ path }) => path, minLength: 1, maxLength: 30 });
  let runs = 0;
  const property = fc.property(entries, fc.constantFrom(2, 4), (list, version) => {
    const find = entriesOf(table(writtenByGit(list, version, `index-${runs++}`)));
    for (const { path, ...rest } of list) expect([find(path), find(`${path}1`)]).toEqual([[rest], []]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

describe('a damaged index', () => {
  const paths = Array.from({ length: 12 }, (_, i) => `folder/file-${i}`);
  const entries = paths.map((path, i) => ({ path, stage: 0, id: idOf(i), mode: 0o100644 }));
  const plain = [2, 4].map((version) => writtenByGit(entries, version, `version-${version}`));
  writtenByGit(entries, 2, 'index');
  git(dir, ['config', 'splitIndex.maxPercentChange', '100']);
  git(dir, ['update-index', '--split-index']);
  const split = writtenByGit(
    [
      { ...entries[3], mode: 0 },
      { ...entries[5], id: idOf(99) },
    ],
    2,
    'index',
  );
  const sharedName = readdirSync(join(dir, '.git')).find((name) => name.startsWith('sharedindex.'));
  const shared = table(readFileSync(join(dir, '.git', sharedName)));

  function readAll(bytes) {
    const own = table(bytes);
    const find = sharedChecksum(own) ? mergeSplit(own, shared) : entriesOf(own);
    return paths.flatMap(find);
  }

  test('gives well-formed entries or an error that names the file', () => {
    const edit = fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 0x7f, 0x80, 0xff), fc.nat(255)));
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(
      fc.constantFrom(...plain, split),
      fc.array(edit, { minLength: 1 }),
      (sound, edits) => {
        const bytes = Buffer.from(sound);
        for (const [at, value] of edits) bytes[at % bytes.length] = value;
        let found;
        try {
          found = readAll(bytes);
        } catch (error) {
          outcomes.refused++;
          return error instanceof PacklensError && error.file === 'index';
        }
        outcomes.read++;
        return found.every(({ id }) => id.length === 2 * ID_LENGTH);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 4000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(400);
  });

  test('is refused when cut short at any byte', () => {
    for (const bytes of plain) {
      expect(readAll(bytes)).toHaveLength(paths.length);
      for (let length = 0; length < bytes.length; length++) {
        expect(() => readAll(bytes.subarray(0, length))).toThrow(/index file corrupt/);
      }
    }
  });

  test('may have an unknown extension only if that is optional', () => {
    const extended = (name) =>
      Buffer.concat([
        plain[0].subarray(0, -ID_LENGTH),
        Buffer.from(`${name}\0\0\0\0`),
        Buffer.alloc(ID_LENGTH),
      ]);
    expect(readAll(extended('NEWS'))).toHaveLength(paths.length);
    expect(() => readAll(extended('news'))).toThrow(/unknown extension "news"/);
  });
});
