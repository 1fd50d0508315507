// A few entries to damage, and what reading them then comes to.
import { PacklensError } from '../../src/errors';
import { openObjectsDirectory } from '../../src/store/open';
import { expectEachOnce, expectObject } from '../support/history';
import { blobChain, objectId } from '../support/pack-writer';

export const [root, child, grandchild] = blobChain(2);
export const bystander = { type: 'blob', data: Buffer.from('sound'), id: objectId('blob', 'sound') };
export const blob = ({ data }) => ({ type: 'blob', data });
const asMap = (entries) => new Map(entries.map((entry) => [entry.id, blob(entry)]));

/** Reads `entries` singly and in bulk. Each must be right or a failure; returns the failures' codes. */
export function outcomes(dir, entries, options = {}) {
  const codes = new Set();
  const attempt = (action) => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof PacklensError)) throw error;
      codes.add(error.code);
    }
  };
  const store = openObjectsDirectory(dir, {
    threads: 1,
    hashAlgorithm: 'sha1',
    cacheBytes: 600_000,
    ...options,
  });
  const expected = asMap(entries);
  const ids = [...expected.keys()];
  for (const id of ids) attempt(() => expectObject(store.read(id), expected.get(id)));
  attempt(() => {
    for (const object of store.readMany(Array(12).fill(ids).flat()))
      expectObject(object, expected.get(object.id));
  });
  attempt(() => expectEachOnce(store.scan(), expected));
  store.close();
  return [...codes];
}
