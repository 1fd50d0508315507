// A commit:
//
//   "tree" SP <hex id> LF
//   "parent" SP <hex id> LF      any number
//   "author" SP <identity> LF
//   "committer" SP <identity> LF
//   other headers, an empty line, the message
//
// As in git, only the tree and parent lines must be well formed.
import { isUtf8 } from 'node:buffer';
import { decodeHeaders, splitHeaders, takeHeader } from './headers';
import { decodeIdentity, parseIdentity } from './identity';
import { hasWord, idOnLine, isDigit, isSpace, malformed, NEWLINE, ZERO } from './syntax';
import { decodingFrom, keepRaw, namesUtf8 } from './text';
import type { Commit, Header } from './types';

const TREE = 'tree ';
const PARENT = 'parent ';

/** What a walk needs of a commit. */
export interface CommitLinks {
  tree: string;
  parents: string[];
  /** The committer's time in seconds, or 0 where git finds none. */
  time: number;
}

/** The tree of the commit `id`. The length of `id` tells the hash algorithm, here and below. */
export function commitTree(id: string, data: Buffer): string {
  const tree = hasWord(data, 0, TREE) ? idOnLine(data, TREE.length, id.length) : undefined;
  if (tree === undefined || data.length === TREE.length + id.length + 1) {
    throw malformed('commit', id, 'it does not start with a tree line and another header');
  }
  return tree;
}

/** Reads no further than the committer line, and decodes no text. */
export function parseCommitLinks(id: string, data: Buffer): CommitLinks {
  const tree = commitTree(id, data);
  const parents: string[] = [];
  const lineLength = PARENT.length + id.length + 1;
  let at = TREE.length + id.length + 1;
  for (; at + lineLength <= data.length && hasWord(data, at, PARENT); at += lineLength) {
    const parent = idOnLine(data, at + PARENT.length, id.length);
    if (parent === undefined || at + lineLength === data.length) {
      throw malformed('commit', id, `bad parent line at byte ${at}`);
    }
    parents.push(parent);
  }
  return { tree, parents, time: committerTime(data, at) };
}

/** For ordering, git accepts a date only from a committer line that directly follows the author's. */
function committerTime(data: Buffer, authorAt: number): number {
  if (!hasWord(data, authorAt, 'author')) return 0;
  const start = lineEnd(data, authorAt) + 1;
  if (!hasWord(data, start, 'committer')) return 0;
  const end = lineEnd(data, start);
  if (end === data.length) return 0;
  let at = end;
  while (at > start && data[at - 1] !== 0x3e /* > */) at--;
  if (at <= start) return 0;
  while (at < end && isSpace(data[at])) at++;
  const negative = data[at] === 0x2d; /* - */
  if (negative) at++;
  let time = 0;
  for (; isDigit(data[at]); at++) time = time * 10 + (data[at] - ZERO);
  return negative ? 0 - time : time;
}

/** A loop beats a call of `indexOf` over one line. */
function lineEnd(data: Buffer, from: number): number {
  let at = from;
  while (at < data.length && data[at] !== NEWLINE) at++;
  return at;
}

/** The whole commit. The result shares no memory with `data`. */
export function parseCommit(id: string, data: Buffer, known?: CommitLinks): Commit {
  const text = data.toString();
  const usual = parseUsualCommit(id, text, 0);
  if (usual) return usual;
  const links = known ?? parseCommitLinks(id, data);
  const commit = cutCommit(id, text, links);
  // The rare case stands apart. Among the rest, V8 would compile it all again at each new oddity.
  return commit.encoding === undefined && !text.includes('\ufffd')
    ? commit
    : decodeCommit(commit, data, links);
}

/** By the digits in an id. */
const usualPatterns: Record<number, RegExp | undefined> = {};

function usualPattern(digits: number): RegExp {
  const id = `([0-9a-f]{${digits}})\n`;
  const identity = '([^<\n]*[^<\n \t\r]) <([^>\n]*)> (\\d{1,15}) ([+-]\\d+)\n';
  const signature = `(?:${signatureHeader(digits)} ([^\n]*\n(?: [^\n]*\n){0,999}))?`;
  const parent = `(?:parent ${id})?`;
  return new RegExp(`tree ${id}${parent}${parent}author ${identity}committer ${identity}${signature}\n`, 'y');
}

function signatureHeader(digits: number): string {
  return digits === 40 ? 'gpgsig' : 'gpgsig-sha256';
}

/**
 * The commit in `text` from `from` on, if it is as nearly all are: in UTF-8, with at most two parents, and no other
 * header than a signature. A pattern runs as machine code from the start, while a walk is over before V8 has
 * compiled the general parser.
 */
export function parseUsualCommit(id: string, text: string, from: number): Commit | undefined {
  const pattern = (usualPatterns[id.length] ??= usualPattern(id.length));
  pattern.lastIndex = from;
  const parts = pattern.exec(text);
  if (!parts || text.includes('\ufffd')) return undefined;
  return {
    id,
    tree: parts[1],
    parents: parts[2] === undefined ? [] : parts[3] === undefined ? [parts[2]] : [parts[2], parts[3]],
    author: { name: parts[4], email: parts[5], time: +parts[6], timezone: parts[7] },
    committer: { name: parts[8], email: parts[9], time: +parts[10], timezone: parts[11] },
    message: text.slice(pattern.lastIndex),
    encoding: undefined,
    signature: parts[12]?.replaceAll('\n ', '\n'),
    headers: [],
  };
}

/** `asUtf8` is the commit, if it is in UTF-8 after all. */
function decodeCommit(asUtf8: Commit, data: Buffer, links: CommitLinks): Commit {
  const isValid = isUtf8(data);
  if (isValid && namesUtf8(asUtf8.encoding)) return asUtf8;
  const commit = cutCommit(asUtf8.id, data.toString('latin1'), links);
  const { message, signature } = commit;
  if (isValid) commit.encoding = asUtf8.encoding;
  const decoding = decodingFrom(commit.encoding);
  commit.author = decodeIdentity(commit.author, decoding);
  commit.committer = decodeIdentity(commit.committer, decoding);
  commit.message = decoding.decode(message);
  commit.signature = signature && `${decoding.decode(signature.slice(0, -1))}\n`;
  commit.headers = decodeHeaders(commit.headers, decoding);
  keepRaw(commit, 'rawMessage', message, decoding);
  return commit;
}

/** The commit's fields as plain pieces of `text`. */
function cutCommit(id: string, text: string, links: CommitLinks): Commit {
  const linksEnd = TREE.length + id.length + 1 + links.parents.length * (PARENT.length + id.length + 1);
  const { headers, message } = splitHeaders(text, linksEnd);
  const encoding = takeHeader(headers, firstNamed(headers, 'encoding'));
  // Of several authors or committers, `git log` shows the last.
  const committer = takeHeader(headers, lastNamed(headers, 'committer'));
  const author = takeHeader(headers, lastNamed(headers, 'author'));
  const signature = takeHeader(headers, firstNamed(headers, signatureHeader(id.length)));
  return {
    id,
    tree: links.tree,
    parents: links.parents,
    author: parseIdentity(author ?? ''),
    committer: parseIdentity(committer ?? ''),
    message,
    encoding,
    signature: signature === undefined ? undefined : `${signature}\n`,
    headers,
  };
}

function firstNamed(headers: Header[], name: string): number {
  return headers.findIndex((header) => header.name === name);
}

function lastNamed(headers: Header[], name: string): number {
  return headers.findLastIndex((header) => header.name === name);
}
