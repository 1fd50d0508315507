import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CommitQueue } from '../../src/objects/commit-queue';

test('gives the newest first, and the earliest added among equals, however pushes and pops mix', () => {
  const step = fc.oneof(fc.nat(6), fc.nat(6), fc.constantFrom('pop', 'peek'));
  const property = fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
    const queue = new CommitQueue();
    const model = [];
    for (const [turn, time] of [...steps, ...steps.map(() => 'pop')].entries()) {
      if (time === 'pop') {
        expect(queue.pop()).toBe(model.shift()?.turn);
      } else if (time === 'peek') {
        expect(queue.peek()).toBe(model[0]?.turn);
      } else {
        queue.push(turn, time);
        model.push({ turn, time });
        model.sort((a, b) => b.time - a.time);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
