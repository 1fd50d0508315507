// The public types of revisions.
import type { ObjectId } from '../object-id';

/** A name in git's revision syntax, such as `'v1.2~3'` or `'HEAD:src'`, or an id. */
export type Revision = string | ObjectId;
