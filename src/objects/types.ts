// Parsed objects as users see them: plain data, which outlives the repository that it came from.
import type { ObjectType } from '../object-type';

/** An author, a committer or a tagger. A part that the object lacks is `''` or 0. */
export interface Identity {
  name: string;
  email: string;
  /** Seconds since 1970. */
  time: number;
  /** As written, such as `'+0530'`. */
  timezone: string;
  /** The stored bytes of `name`, if they are not its UTF-8. */
  rawName?: Buffer;
}

/** A header that has no field of its own, such as `mergetag`. Lines of a value are joined by `\n`. */
export interface Header {
  name: string;
  value: string;
}

export interface Commit {
  id: string;
  tree: string;
  parents: string[];
  author: Identity;
  committer: Identity;
  message: string;
  /** The `encoding` header. The strings here are already decoded from it. */
  encoding: string | undefined;
  /** The armoured PGP, SSH or X.509 signature. It is not verified. */
  signature: string | undefined;
  headers: Header[];
  /** The stored bytes of `message`, if they are not its UTF-8. */
  rawMessage?: Buffer;
}

export interface Tag {
  id: string;
  /** The id of the tagged object. */
  object: string;
  /** The type of the tagged object. */
  type: ObjectType;
  name: string;
  /** The oldest tags have none. */
  tagger: Identity | undefined;
  /** The message without its signature. */
  message: string;
  /** The armoured PGP, SSH or X.509 signature. It is not verified. */
  signature: string | undefined;
  headers: Header[];
  /** The stored bytes of `name`, if they are not its UTF-8. */
  rawName?: Buffer;
  /** The stored bytes of `message`, if they are not its UTF-8. */
  rawMessage?: Buffer;
}

/** What a name in a tree stands for. */
export interface TreeItem {
  /** `0o100644`, `0o100755`, `0o120000` (symbolic link), `0o040000` (folder) or `0o160000` (submodule). */
  mode: number;
  /** A submodule is a `'commit'`, which belongs to another repository. */
  type: 'blob' | 'tree' | 'commit';
  id: string;
}

export interface TreeEntry extends TreeItem {
  name: string;
  /** The stored bytes of `name`, if they are not UTF-8. */
  rawName?: Buffer;
}
