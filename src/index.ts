// The package's public exports. Each is a promise: `docs/api.md` describes them all.
export { PacklensError, type ErrorCode } from './errors';
export type { HashAlgorithm, ObjectId } from './object-id';
export type { ObjectType } from './object-type';
export type { Commit, Header, Identity, Tag, TreeEntry, TreeItem } from './objects/types';
export { createDelta } from './pack/create-delta';
export { applyDelta, parseDelta, type DeltaInstruction, type ParsedDelta } from './pack/delta';
export { openRepository } from './repository/repository';
export type {
  CommitSummary,
  LastModified,
  LogOptions,
  Ref,
  Repository,
  RepositoryOptions,
  Revision,
  TreeChange,
  TreePath,
  WalkEntry,
  WalkOptions,
} from './repository/types';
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
  StoreOptions,
  StoreStats,
} from './store/types';
