// The package's public exports. Each is a promise: `docs/api.md` describes them all.
export { PacklensError, type ErrorCode } from './errors';
export type { HashAlgorithm, ObjectId } from './object-id';
export type { ObjectType } from './object-type';
export type { Commit, Header, Identity, Tag, TreeEntry, TreeItem } from './objects/types';
export { createDelta } from './delta/create';
export { applyDelta, parseDelta, type DeltaInstruction, type ParsedDelta } from './delta/apply';
export { openRepository } from './repository/opening';
export type * from './repository/types';
export type * from './history/types';
export type { Revision } from './revision/types';
export type * from './trees/types';
export { openObjectStore } from './store/open';
export { openPack } from './store/open-pack';
export type {
  BaseSource,
  BulkOptions,
  BulkRead,
  GitObject,
  IdentifiedObject,
  MissingObject,
  ObjectHandle,
  ObjectInfo,
  ObjectStore,
  ObjectStoreOptions,
  PackOptions,
  ScanOptions,
  Shard,
  StoreOptions,
  StoreStats,
} from './store/types';
