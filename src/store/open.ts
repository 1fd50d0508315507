// Opens the object store of an objects directory.
import { resolve } from 'node:path';
import { fileError } from '../errors';
import { statIfPresent } from '../file-identity';
import { detectHashAlgorithm } from './sources/detect-hash';
import type { InternalStore, InternalStoreOptions } from './internal';
import { PublicStore } from './public-store';
import { checkOptions, Settings, STORE_OPTIONS } from './settings';
import { Store } from './store';
import type { ObjectStore, ObjectStoreOptions } from './types';

/** @internal */
export function openStore(objectsDir: string, options: InternalStoreOptions): InternalStore {
  const { alternates = [], onWarning, isPartialClone } = options;
  const origin = { objectsDir: resolve(objectsDir), alternates, onWarning };
  return new Store(new Settings(options, options.hashAlgorithm), origin, isPartialClone);
}

/** Opens an objects directory, such as `.git/objects`, with its alternates. */
export function openObjectStore(objectsDir: string, options: ObjectStoreOptions = {}): ObjectStore {
  return new PublicStore(openObjectsDirectory(objectsDir, options));
}

/** @internal */
export function openObjectsDirectory(objectsDir: string, options: ObjectStoreOptions = {}): Store {
  if (typeof objectsDir !== 'string') {
    throw new TypeError(`Expected the path of an objects directory, received ${typeof objectsDir}`);
  }
  checkOptions('openObjectStore', options, [...STORE_OPTIONS, 'hashAlgorithm']);
  const path = resolve(objectsDir);
  if (!statIfPresent(path)?.isDirectory()) throw fileError('NOT_A_REPOSITORY', path, 'is not a directory');
  // An empty store would be the answer otherwise, with every object missing.
  if (statIfPresent(`${path}/objects`) ?? statIfPresent(`${path}/.git`)) {
    throw fileError(
      'NOT_A_REPOSITORY',
      path,
      'is a repository, not its objects directory: use openRepository',
    );
  }
  const settings = new Settings(options, options.hashAlgorithm ?? detectHashAlgorithm(path));
  return new Store(settings, { objectsDir: path, alternates: [] });
}
