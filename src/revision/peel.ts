// From a tag to what it names, and from a commit to its tree.
import { PacklensError } from '../errors';
import type { ObjectType } from '../object-type';
import { commitTree } from '../objects/commit';
import { tagTarget } from '../objects/tag';
import type { ReplacedObjects } from '../git-dir/replace-refs';

const MAX_TAG_DEPTH = 10_000;

/** Where peeling stopped. */
export interface Peeled {
  id: string;
  /** `undefined` if the object is missing or malformed. */
  type: ObjectType | undefined;
  /** Why the object is malformed. */
  fault?: PacklensError;
}

/** Peels `start` as far as `wanted`, or without `wanted` to the first object that is no tag. */
export function peel(objects: ReplacedObjects, start: string, wanted?: ObjectType): Peeled {
  let id = start;
  // Replace refs can bend a chain of tags into a circle.
  for (const seen = new Set<string>(); !seen.has(id) && seen.size <= MAX_TAG_DEPTH;) {
    seen.add(id);
    const type = objects.tryInfo(id)?.type;
    const leadsOn = type === 'tag' || (type === 'commit' && wanted !== undefined);
    if (type === wanted || !leadsOn) return { id, type };
    const data = objects.tryBorrow(id)?.data;
    if (!data) return { id, type: undefined };
    const next = orFault(() => (type === 'tag' ? tagTarget(id, data).object : commitTree(id, data)));
    if (typeof next !== 'string') return { id, type: undefined, fault: next };
    id = next;
  }
  throw new PacklensError('LIMIT_EXCEEDED', `${start} starts a chain of more than ${MAX_TAG_DEPTH} tags`, {
    id: start,
  });
}

/** Runs a parser. To git a malformed commit or tag only makes a name fail, unlike damage to its storage. */
export function orFault<T>(parse: () => T): T | PacklensError {
  try {
    return parse();
  } catch (error) {
    if (error instanceof PacklensError) return error;
    throw error;
  }
}
