// The header of a git bundle, which a pack follows. Its lines end in LF.
//
//   # v2 git bundle | # v3 git bundle
//   @<capability>[=<value>]    only in version 3
//   -<id> <comment>            a commit that the reader must have, whose objects may be the pack's bases
//   <id> <ref name>
//   an empty line
import type { Region } from '../../backend/backend';
import { fileError } from '../../errors';
import type { HashAlgorithm } from '../../object-id';

const SIGNATURE = /^# v(\d+) git bundle\n/;
const PIECE_BYTES = 64 << 10;

/** Undefined if the file is no bundle. Its refs are passed over: a store holds only objects. */
export function readBundleHeader(
  path: string,
  region: Region,
): { packAt: number; hashAlgorithm: HashAlgorithm } | undefined {
  const textAt = (offset: number, length: number): string => {
    const bytes = Buffer.alloc(Math.min(length, region.size - offset));
    if (!region.read(offset, bytes)) throw fileError('IO', path, 'cannot be read to its end', offset);
    return bytes.toString('latin1');
  };
  const version = SIGNATURE.exec(textAt(0, 32))?.[1];
  if (version === undefined) return undefined;
  if (version !== '2' && version !== '3')
    throw fileError('UNSUPPORTED', path, `bundle version ${version} is not supported`, 0);

  let hashAlgorithm: HashAlgorithm = 'sha1';
  for (const line of version === '3' ? textAt(0, PIECE_BYTES).split('\n').slice(1) : []) {
    if (!line.startsWith('@')) break;
    if (line === '@object-format=sha256') hashAlgorithm = 'sha256';
    else if (line !== '@object-format=sha1' && !line.startsWith('@filter=')) {
      throw fileError(
        'UNSUPPORTED',
        path,
        `the bundle's capability '${line.slice(1, 100)}' is not supported`,
      );
    }
  }
  // Pieces overlap by a byte, in case the two line ends fall apart.
  for (let offset = 0; offset < region.size; offset += PIECE_BYTES - 1) {
    const end = textAt(offset, PIECE_BYTES).indexOf('\n\n');
    if (end >= 0) return { packAt: offset + end + 2, hashAlgorithm };
  }
  throw fileError('CORRUPT', path, 'is a bundle that ends inside its header', region.size);
}
