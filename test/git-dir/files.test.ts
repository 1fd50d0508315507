import { statSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WatchedFile } from '../../src/git-dir/files';

const NOW = 1_700_000_001_000;

/** How often a file is loaded over three uses, if its stat stays the same and shows a change `age` ms ago. */
function loadsAt(age) {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(NOW);
  onTestFinished(() => clock.mockRestore());
  const stats = Object.assign(statSync(__filename), { ctimeMs: NOW - age });
  let loads = 0;
  const file = new WatchedFile(__filename, () => ++loads);
  for (let use = 0; use < 3; use++) file.current(stats);
  return loads;
}

test('a file that has stood for a while is loaded once', () => {
  expect([loadsAt(500), loadsAt(3000)]).toEqual([1, 1]);
});

test('a file that could change again within the same tick is loaded each time', () => {
  // An age of 1000 gives a time in whole seconds, as a coarse file system would.
  expect([loadsAt(2), loadsAt(1000)]).toEqual([3, 3]);
});
