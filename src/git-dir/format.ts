// The settings that decide whether and how a repository can be read. git takes them from the
// repository's own config file alone: no include, other level or `-c` changes them.
import { PacklensError } from '../errors';
import type { HashAlgorithm } from '../object-id';
import { fromByteString } from '../byte-string';
import { boolOf, intOf, rejectEntry } from './config/entry';
import type { ConfigEntry, Warn } from './config/entry';
import { readConfigFile } from './config/parse';

export interface RefFormat {
  name: 'files' | 'reftable';
  /** The folder that holds the refs, where that is not the git directory. */
  location: string | undefined;
}

export interface RepositoryFormat {
  hashAlgorithm: HashAlgorithm;
  refFormat: RefFormat;
  /** Whether each worktree has a `config.worktree`. */
  worktreeConfig: boolean;
  /** `core.bare` and `core.worktree` */
  bare: boolean | undefined;
  workTree: string | undefined;
}

const NEWEST_VERSION = 1;
const EXTENSION_PREFIX = 'extensions.';

/** The format version that each known extension needs. */
const EXTENSIONS = new Map([
  ['noop', 0],
  ['preciousobjects', 0],
  ['partialclone', 0],
  ['worktreeconfig', 0],
  ['noop-v1', 1],
  ['objectformat', 1],
  ['compatobjectformat', 1],
  ['refstorage', 1],
  ['relativeworktrees', 1],
  ['submodulepathconfig', 1],
]);

function defaultFormat(): RepositoryFormat {
  const refFormat: RefFormat = { name: 'files', location: undefined };
  return { hashAlgorithm: 'sha1', refFormat, worktreeConfig: false, bare: undefined, workTree: undefined };
}

/** Reads `<name>` or `<name>://<location>`. */
export function parseRefFormat(uri: string): RefFormat | undefined {
  const [name] = uri.split('://', 1);
  if (name !== 'files' && name !== 'reftable') return undefined;
  return { name, location: name === uri ? undefined : uri.slice(`${name}://`.length) };
}

/** The format that `file` declares. Errors call the file `shown`. */
export function readFormat(file: string, shown: string, warn: Warn): RepositoryFormat {
  const format = defaultFormat();
  const extensions: string[] = [];
  let version = -1;
  for (const entry of readConfigFile({ file, shown }) ?? []) {
    if (entry.key === 'core.repositoryformatversion') version = intOf(entry);
    if (entry.key.startsWith(EXTENSION_PREFIX)) extensions.push(entry.key.slice(EXTENSION_PREFIX.length));
    applyExtension(format, entry, warn);
    applyWorkTreeSetting(format, entry, warn);
  }
  // git disregards the rest of a file that declares no version.
  if (version === -1) return defaultFormat();
  checkVersion(version, extensions, file);
  return format;
}

/** Lets a `config.worktree` file override `core.bare` and `core.worktree`. */
export function applyWorktreeConfig(format: RepositoryFormat, file: string, warn: Warn): void {
  for (const entry of readConfigFile({ file }) ?? []) applyWorkTreeSetting(format, entry, warn);
}

function applyWorkTreeSetting(format: RepositoryFormat, entry: ConfigEntry, warn: Warn): void {
  if (entry.key === 'core.bare') format.bare = boolOf(entry);
  if (entry.key === 'core.worktree') format.workTree = textOf(entry, warn);
}

function applyExtension(format: RepositoryFormat, entry: ConfigEntry, warn: Warn): void {
  switch (entry.key) {
    case 'extensions.objectformat':
      format.hashAlgorithm = hashAlgorithmOf(entry, warn);
      break;
    case 'extensions.refstorage':
      format.refFormat = parseRefFormat(textOf(entry, warn)) ?? rejectValue(entry, warn);
      break;
    case 'extensions.worktreeconfig':
      format.worktreeConfig = boolOf(entry);
      break;
    // The rest change nothing for a reader, but git refuses a repository in which they are malformed.
    case 'extensions.compatobjectformat':
      hashAlgorithmOf(entry, warn);
      break;
    case 'extensions.partialclone':
      textOf(entry, warn);
      break;
    case 'extensions.preciousobjects':
    case 'extensions.relativeworktrees':
    case 'extensions.submodulepathconfig':
      boolOf(entry);
  }
}

function textOf(entry: ConfigEntry, warn: Warn): string {
  return fromByteString(entry.value ?? rejectEntry(entry, `missing value for '${entry.key}'`, warn));
}

function hashAlgorithmOf(entry: ConfigEntry, warn: Warn): HashAlgorithm {
  const name = textOf(entry, warn);
  return name === 'sha1' || name === 'sha256' ? name : rejectValue(entry, warn);
}

function rejectValue(entry: ConfigEntry, warn: Warn): never {
  return rejectEntry(
    entry,
    `invalid value for '${entry.key}': '${textOf(entry, warn)}'`,
    warn,
    'UNSUPPORTED',
  );
}

function checkVersion(version: number, extensions: string[], file: string): void {
  if (version > NEWEST_VERSION) {
    const message = `Expected git repo version <= ${NEWEST_VERSION}, found ${version}`;
    throw new PacklensError('UNSUPPORTED', message, { file });
  }
  // Version 0 predates extensions, so there an unknown one means nothing.
  const refused = extensions.filter((name) =>
    version === 0 ? EXTENSIONS.get(name) === 1 : version > 0 && !EXTENSIONS.has(name),
  );
  if (refused.length === 0) return;
  const kind = version === 0 ? 'repo version is 0, but v1-only' : 'unknown repository';
  const heading = `${kind} extension${refused.length > 1 ? 's' : ''} found:`;
  throw new PacklensError('UNSUPPORTED', fromByteString([heading, ...refused].join('\n\t')), { file });
}
