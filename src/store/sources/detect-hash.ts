// An objects directory does not say which hash it uses, but its files show it.
import { closeSync, readSync } from 'node:fs';
import { sep } from 'node:path';
import { openRegularFile } from '../../backend/backend';
import { isPassing, orNothing, type PacklensError } from '../../errors';
import { idLength, type HashAlgorithm } from '../../object-id';
import { IDX_HEADER_BYTES, IDX_SIGNATURE, indexSizeFits } from '../../pack-index/pack-index';
import { FANOUT_BYTES } from '../../pack-index/sorted-ids';
import { objectDirectories } from './alternates';
import { listFolder } from './loose';

const ALGORITHMS: readonly HashAlgorithm[] = ['sha1', 'sha256'];

function hashOfIndex(path: string): HashAlgorithm | undefined {
  const { fd, stats } = openRegularFile(path);
  try {
    const head = Buffer.alloc(IDX_HEADER_BYTES + FANOUT_BYTES);
    readSync(fd, head, 0, head.length, 0);
    const version = head.readUInt32BE(0) === IDX_SIGNATURE ? 2 : 1;
    const count = head.readUInt32BE((version === 2 ? IDX_HEADER_BYTES : 0) + FANOUT_BYTES - 4);
    return ALGORITHMS.find((algorithm) => indexSizeFits(stats.size, version, count, idLength(algorithm)));
  } finally {
    closeSync(fd);
  }
}

function* evidence(
  objectsDir: string,
  onFailure: (error: PacklensError) => void,
): Generator<HashAlgorithm | undefined> {
  const list = (path: string): string[] => orNothing(() => listFolder(path), onFailure) ?? [];
  for (const name of list(`${objectsDir}${sep}pack`)) {
    if (name.endsWith('.idx'))
      yield orNothing(() => hashOfIndex(`${objectsDir}${sep}pack${sep}${name}`), onFailure);
  }
  for (const folder of list(objectsDir).filter((name) => name.length === 2)) {
    for (const name of list(`${objectsDir}${sep}${folder}`)) {
      yield ALGORITHMS.find((algorithm) => name.length + 2 === idLength(algorithm) * 2);
    }
  }
}

export function detectHashAlgorithm(objectsDir: string): HashAlgorithm {
  const failures: PacklensError[] = [];
  const onFailure = (error: PacklensError): void => void failures.push(error);
  for (const directory of objectDirectories(objectsDir, [], { onFailure })) {
    for (const algorithm of evidence(directory, onFailure)) if (algorithm) return algorithm;
  }
  // The answer is kept for the store's life, so a file that could not be opened must not pass for none.
  const passing = failures.find((error) => isPassing(error) && error.cause !== undefined);
  if (passing) throw passing;
  return 'sha1';
}
