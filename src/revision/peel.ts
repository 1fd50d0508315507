// From a tag to what it names, and from a commit to its tree.
import { PacklensError } from '../errors';
import type { ObjectType } from '../object-type';
import { commitTree } from '../objects/commit';
import { tagTarget } from '../objects/tag';
import type { ReplacedObjects } from '../git-dir/replace-refs';

const MAX_TAG_DEPTH = 10_000;
const MAX_LINKS = 64;

/** Where peeling stopped. */
export interface Peeled {
  id: string;
  /** `undefined` if the object is missing or malformed. */
  type: ObjectType | undefined;
  /** Why the object is malformed. */
  fault?: PacklensError;
}

/** Peels `start` as far as `wanted`, or without `wanted` to the first object that is no tag. Each id on the way joins `seen`. */
export function peel(
  objects: ReplacedObjects,
  start: string,
  wanted?: ObjectType,
  seen: Set<string> = new Set(),
): Peeled {
  let id = start;
  // Replace refs can bend a chain of tags into a circle.
  while (!seen.has(id) && seen.size <= MAX_TAG_DEPTH) {
    seen.add(id);
    const known = objects.links.get(objects.replace(id));
    const type = known && objects.has(id) ? known.type : objects.tryInfo(id)?.type;
    const leadsOn = type === 'tag' || (type === 'commit' && wanted !== undefined);
    if (type === wanted || !leadsOn) return { id, type };
    const next = known?.next ?? readLink(objects, id, type);
    if (typeof next !== 'string') return { id, type: undefined, fault: next };
    id = next;
  }
  throw new PacklensError('LIMIT_EXCEEDED', `${start} starts a chain of more than ${MAX_TAG_DEPTH} tags`, {
    id: start,
  });
}

/** Like `peel`, but throws if an object on the way is missing or malformed. */
export function peelOrThrow(
  objects: ReplacedObjects,
  start: string,
  wanted?: ObjectType,
  seen?: Set<string>,
): { id: string; type: ObjectType } {
  const { id, type, fault } = peel(objects, start, wanted, seen);
  if (type === undefined) throw fault ?? objects.notFound(id);
  return { id, type };
}

/** Remembers the answer, since a loop over a commit's files peels it once for each. */
function readLink(
  objects: ReplacedObjects,
  id: string,
  type: 'tag' | 'commit',
): string | PacklensError | undefined {
  const data = objects.tryBorrow(id)?.data;
  const next = data && orFault(() => (type === 'tag' ? tagTarget(id, data).object : commitTree(id, data)));
  if (typeof next === 'string') {
    if (objects.links.size === MAX_LINKS) objects.links.clear();
    objects.links.set(objects.replace(id), { type, next });
  }
  return next;
}

/** Runs a parser. To git a malformed commit or tag only makes a name fail, unlike damage to its storage. */
export function orFault<T>(parse: () => T): T | PacklensError {
  try {
    return parse();
  } catch (error) {
    if (error instanceof PacklensError && error.code !== 'IO') return error;
    throw error;
  }
}
