import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gitLines, open } from '../support/open-context';
import { commitFiles, git, gitIsAtLeast, initRepository, scratchDir } from '../support/git';
import { shuffled } from '../support/random';

const COUNT = 500_000;
const origin = initRepository();
const ids = [commitFiles(origin, { file: '1' }), commitFiles(origin, { file: '2' })];
const nameOf = (n) => `refs/pull/${n}/head`;

function withUnsortedRefs() {
  const dir = scratchDir();
  cpSync(origin, dir, { recursive: true });
  const lines = Array.from({ length: COUNT }, (_, n) => `${ids[n % 2]} ${nameOf(n)}\n`);
  writeFileSync(join(dir, '.git/packed-refs'), shuffled(lines, 1).join(''));
  return dir;
}

/** Processor time, which other work on the machine disturbs less than it does the clock. */
function milliseconds(action) {
  const before = process.cpuUsage();
  action();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function check(dir, firstLookupLimit) {
  let refs;
  const first = milliseconds(() => {
    const context = open(dir);
    refs = context.refs;
    expect([context.objects.hasReplacements, refs.resolve(nameOf(123_457)).id]).toEqual([false, ids[1]]);
  });
  expect(first).toBeLessThan(firstLookupLimit);

  const wrong = [];
  const lookups = milliseconds(() => {
    for (let n = 0; n < COUNT; n += 49) {
      if (refs.resolve(nameOf(n))?.id !== ids[n % 2] || refs.resolve(`${nameOf(n)}x`)) wrong.push(n);
    }
  });
  expect(wrong).toEqual([]);
  expect(lookups).toBeLessThan(10_000);

  const listed = refs.list().map(({ id, name }) => `${id} ${name}`);
  const expected = gitLines(dir, ['show-ref']);
  expect(listed).toHaveLength(COUNT + 1);
  expect(expected.find((line, i) => line !== listed[i])).toBeUndefined();
}

test('500,000 packed refs', () => {
  const dir = withUnsortedRefs();
  git(dir, ['pack-refs', '--all']);
  check(dir, 150);
});

test('500,000 packed refs that are not sorted', () => check(withUnsortedRefs(), 20_000));

test.runIf(gitIsAtLeast(2, 46))('500,000 refs in a reftable', () => {
  const dir = withUnsortedRefs();
  git(dir, ['refs', 'migrate', '--ref-format=reftable']);
  check(dir, 150);
});
