// Names, targets, identities and messages here are byte strings; ids are lower-case hex.

/** Where a ref leads: an id, and the name of the last ref on the way there. */
export interface ResolvedRef {
  id: string;
  name: string;
}

/**
 * How following a name ended, and at which name. A ref is `broken` if its file holds neither an id
 * nor a valid target, or if symbolic refs nest too deeply. A malformed name is `missing`.
 */
export type RefLookup =
  | ({ state: 'found'; symbolic: boolean } & ResolvedRef)
  | { state: 'missing' | 'broken'; symbolic: boolean; name: string };

export interface ListedRef {
  name: string;
  id: string;
  /** For a symbolic ref, the name at which it ends. */
  target?: string;
  /** For an annotated tag, the object that it finally names, if the ref storage has recorded it. */
  peeled?: string;
}

export interface ReflogEntry {
  /** All zeros where the ref did not exist. */
  oldId: string;
  newId: string;
  /** `name <email>` */
  identity: string;
  /** Seconds since the epoch. */
  time: number;
  /** The zone's digits as a number: -0530 is -530. */
  zone: number;
  /** Without its newline. */
  message: string;
}

export interface DirectValue {
  kind: 'id';
  id: string;
  peeled?: string;
}

/** What one ref holds, before any symbolic ref is followed. */
export type RefValue = DirectValue | { kind: 'symbolic'; target: string } | { kind: 'broken' };

export type RefRecord = readonly [name: string, value: RefValue];

/** The refs in one folder, stored in either of git's formats. Callers pass only valid names. */
export interface RefStorage {
  read(name: string): RefValue | undefined;
  /** The refs whose names start with `prefix`, which starts with `refs/`, in order. */
  list(prefix: string): RefRecord[];
  /** `LiveFile.checkingLast`, for the file that holds most refs. */
  checkingLast<R>(questions: () => R): R | undefined;
  hasReflog(name: string): boolean;
  /** Newest first. */
  reflog(name: string): Iterable<ReflogEntry>;
}
