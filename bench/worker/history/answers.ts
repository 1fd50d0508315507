// The questions that tools ask of history, and the fields in which every contender must answer them.
import type { Commit, CommitSummary, Identity } from '../../../src/index';

export interface Change {
  status: string;
  path: string;
  before?: { mode: number; id: string };
  after?: { mode: number; id: string };
  oldPath?: string;
  similarity?: number;
}

export type LoggedCommit = Pick<Commit, 'id' | 'tree' | 'parents' | 'author' | 'committer' | 'message'> &
  Partial<Pick<Commit, 'encoding' | 'rawMessage'>> & { changes?: Change[] };

export interface LogQuestion {
  path?: string;
  follow?: boolean;
  changes?: boolean;
  renames?: boolean;
}

/** The Maps have the paths or ids that were asked about as their keys. */
export interface Answers {
  log(question: LogQuestion): Iterable<LoggedCommit>;
  summaries(): Iterable<CommitSummary>;
  lastModified(paths: string[]): Map<string, { id: string }>;
  /** Follows renames. */
  created(paths: string[]): Map<string, { id: string }>;
  origins(blobs: string[]): Map<string, { commit: string; path: string }>;
}

/** Every field, for a digest. */
export function describeCommit(commit: LoggedCommit): string {
  // Bytes that are not UTF-8, and of no declared encoding, git passes on and Node replaces.
  const text = (decoded: string, raw?: Buffer): string =>
    raw && !commit.encoding ? raw.toString() : decoded;
  const identity = ({ name, rawName, email, time, timezone }: Identity): unknown[] => [
    text(name, rawName),
    email,
    time,
    Number(timezone),
  ];
  const changes = commit.changes?.map(({ status, path, before, after, oldPath, similarity }) => [
    [status, path, oldPath, similarity],
    [before?.mode, before?.id, after?.mode, after?.id],
  ]);
  const { id, tree, parents, author, committer, message, rawMessage } = commit;
  return JSON.stringify([
    id,
    tree,
    parents,
    identity(author),
    identity(committer),
    text(message, rawMessage),
    changes,
  ]);
}
