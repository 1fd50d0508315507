import { expect, test } from 'vitest';
import { peel } from '../../src/revision/peel';
import { tagText } from './sample';

const idOf = (n) => String(n).padStart(40, '0');

/** Object 0 is a blob, and each other is a tag of the one before. */
const chain = {
  links: new Map(),
  replace: (id) => id,
  has: () => true,
  tryInfo: (id) => ({ type: Number(id) === 0 ? 'blob' : 'tag' }),
  tryBorrow: (id) => ({
    data: Buffer.from(tagText(idOf(Number(id) - 1), Number(id) === 1 ? 'blob' : 'tag', 't')),
  }),
};

test('a chain of tags is followed as far as the limit, and no further', () => {
  expect(peel(chain, idOf(10_000))).toEqual({ id: idOf(0), type: 'blob' });
  expect(() => peel(chain, idOf(10_001))).toThrow(/more than 10000 tags/);
});
