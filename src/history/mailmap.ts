// A mailmap gives the proper name or address for those in commits and tags. Its lines are
//
//   [proper name] <address in commits>
//   [proper name] <proper address> [name in commits] <address in commits>
//
// Every string here is a byte string. Matching ignores the case of ASCII letters only.
import { join, resolve } from 'node:path';
import { PacklensError } from '../errors';
import { isSpace } from '../objects/syntax';
import type { Commit } from '../objects/types';
import { fromByteString, lowerAscii, toByteString } from '../byte-string';
import type { RepositoryContext } from '../git-dir/context';
import { lstatIfPresent, readText } from '../git-dir/files';
import { borrowAs } from '../git-dir/read-object';
import { NameResolver } from '../revision/resolver';
import { lostBytes } from '../trees/tree-path';

type Role = 'author' | 'committer';

interface Proper {
  name?: string;
  email?: string;
}

interface Entry extends Proper {
  /** Overrides for those who share the address, by their name in commits. */
  byName: Map<string, Proper>;
}

const MAILMAP_LINE = /^(?!#)([^<]*)<([^>]+)>(?:([^<]*)<([^>]*)>)?/;
const IDENTITY_LINE = /^((?:author|committer|tagger) )([^<\0]*)<([^>\0]*)>/;
/** git reads a file through a buffer, and takes each piece of a longer line for a line. */
const FILE_LINES = /[^\n]{0,1022}[^]/g;

function trimEnd(text: string): string {
  let end = text.length;
  while (isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(0, end);
}

function nameIn(text: string): string | undefined {
  return trimEnd(text.replace(/^[ \t\r\n]+/, '')) || undefined;
}

/** An `Identity` keeps the bytes of its name, but not those of its address. */
function storedEmail(context: RepositoryContext, id: string, role: Role): string | undefined {
  const lines = borrowAs(context, id, 'commit').toString('latin1').split('\n');
  return IDENTITY_LINE.exec(lines.find((line) => line.startsWith(`${role} `)) ?? '')?.[3];
}

export class Mailmap {
  private readonly byEmail = new Map<string, Entry>();

  get isEmpty(): boolean {
    return this.byEmail.size === 0;
  }

  /** A later line overrides an earlier one. A line of neither form is ignored. */
  add(line: string): void {
    const match = MAILMAP_LINE.exec(line.split('\0', 1)[0]);
    if (!match) return;
    const [, first, firstEmail, second = '', secondEmail] = match;
    const key = lowerAscii(secondEmail ?? firstEmail);
    const entry: Entry = this.byEmail.get(key) ?? { byName: new Map() };
    this.byEmail.set(key, entry);

    const name = nameIn(first);
    const email = secondEmail === undefined ? undefined : firstEmail;
    const nameInCommits = nameIn(second);
    if (nameInCommits !== undefined) {
      entry.byName.set(lowerAscii(nameInCommits), { name, email });
    } else {
      entry.name = name ?? entry.name;
      entry.email = email ?? entry.email;
    }
  }

  /** The bytes of a commit or tag, with proper names and addresses in its headers. */
  rewrite(data: Buffer): Buffer {
    const text = data.toString('latin1');
    let rewritten = '';
    let copied = 0;
    for (let at = 0; at < text.length && text[at] !== '\n';) {
      const newline = text.indexOf('\n', at);
      const line = text.slice(at, newline < 0 ? text.length : newline);
      const [old, header, name, email] = IDENTITY_LINE.exec(line) ?? [];
      const proper = old === undefined ? undefined : this.properIdentity(trimEnd(name), email);
      if (old !== undefined && proper !== undefined) {
        rewritten += text.slice(copied, at) + header + proper;
        copied = at + old.length;
      }
      if (line.includes('\0')) break;
      at += line.length + 1;
      // git steps over a blank line that follows a line it rewrote, and so reads on into the message.
      if (proper !== undefined && text[at] === '\n') at++;
    }
    return copied === 0 ? data : Buffer.from(rewritten + text.slice(copied), 'latin1');
  }

  /** Gives a commit's author or committer their proper name and address. git matches its text once it is in UTF-8. */
  correct(context: RepositoryContext, commit: Commit, role: Role): void {
    const identity = commit[role];
    const wasConverted = commit.encoding !== undefined;
    const name =
      (wasConverted ? undefined : identity.rawName?.toString('latin1')) ?? toByteString(identity.name);
    const mayHaveLostBytes = !wasConverted && identity.email.includes('\ufffd');
    const email = mayHaveLostBytes ? storedEmail(context, commit.id, role) : undefined;
    const proper = this.find(name, email ?? toByteString(identity.email));
    if (proper?.email !== undefined) identity.email = fromByteString(proper.email);
    if (proper?.name === undefined) return;
    identity.name = fromByteString(proper.name);
    const raw = lostBytes(proper.name, identity.name);
    if (raw) identity.rawName = raw;
    else if (identity.rawName) delete identity.rawName;
  }

  private find(name: string, email: string): Proper | undefined {
    const entry = this.byEmail.get(lowerAscii(email));
    return entry?.byName.get(lowerAscii(name)) ?? entry;
  }

  private properIdentity(name: string, email: string): string | undefined {
    const proper = this.find(name, email);
    if (proper?.name === undefined && proper?.email === undefined) return undefined;
    return `${proper.name ?? name} <${proper.email ?? email}>`;
  }
}

/** Reads `.mailmap`, `mailmap.blob` and `mailmap.file`, in that order. One that cannot be read is a warning. */
export function readMailmap(context: RepositoryContext): Mailmap {
  const { config, layout } = context;
  const folder = layout.currentDir;
  const file = config.getPath('mailmap.file');
  const blob = config.get('mailmap.blob') ?? (layout.bare ? 'HEAD:.mailmap' : undefined);
  const mailmap = new Mailmap();
  const lines = [
    layout.bare ? [] : workTreeLines(context, join(folder, '.mailmap')),
    blob === undefined ? [] : blobLines(context, blob),
    file ? fileLines(context, resolve(folder, file), file) : [],
  ];
  for (const line of lines.flat()) mailmap.add(line);
  return mailmap;
}

/** A checked-out link could point at any file of the user's, so none is followed. */
function workTreeLines(context: RepositoryContext, path: string): string[] {
  if (!lstatIfPresent(path)?.isSymbolicLink()) return fileLines(context, path, '.mailmap');
  context.warn('error: unable to open mailmap at .mailmap: Too many levels of symbolic links');
  return [];
}

function fileLines(context: RepositoryContext, path: string, shownAs: string): string[] {
  try {
    return readText(path)?.match(FILE_LINES) ?? [];
  } catch (error) {
    if (!(error instanceof PacklensError) || error.code !== 'IO') throw error;
    context.warn(`error: unable to open mailmap at ${shownAs}: ${error.message}`);
    return [];
  }
}

function blobLines(context: RepositoryContext, name: string): string[] {
  const report = (text: string): void => context.warn(fromByteString(text).trimEnd());
  const found = new NameResolver(context).lookup(name, { mode: 'batch', report });
  if (found.kind !== 'found') return [];
  const object = context.objects.tryRead(found.id);
  if (object?.type === 'blob') return object.data.toString('latin1').split('\0', 1)[0].split('\n');
  const problem = object ? 'mailmap is not a blob:' : 'unable to read mailmap object at';
  context.warn(`error: ${problem} ${fromByteString(name)}`);
  return [];
}
