// History as tools get it without packlens: they spawn git, and split what it has printed.
import type { Identity } from '../../../src/index';
import type { Answers, Change, LoggedCommit, LogQuestion } from './answers';

const COMMIT_FIELDS = ['%H', '%T', '%P', '%an', '%ae', '%ad', '%cn', '%ce', '%cd', '%B'];
const RAW = ['--raw', '--no-abbrev'];
const STATUSES: Record<string, string> = {
  A: 'added',
  D: 'deleted',
  M: 'modified',
  R: 'renamed',
  T: 'type-changed',
};

/** The output of `git log -z`, a field at a time. */
class Fields {
  private readonly fields: string[];
  private at = 0;

  constructor(output: string) {
    this.fields = output.split('\0');
  }

  get hasMore(): boolean {
    return this.at < this.fields.length - 1;
  }

  next(): string {
    return this.fields[this.at++];
  }

  identity(): Identity {
    const [name, email, [time, timezone]] = [this.next(), this.next(), this.next().split(' ')];
    return { name, email, time: Number(time), timezone };
  }

  /** The lines of `--raw`, of which the first follows a newline. */
  changes(): Change[] {
    const changes: Change[] = [];
    while (this.fields[this.at].startsWith(changes.length === 0 ? '\n:' : ':')) {
      const line = this.next();
      const [oldMode, mode, oldId, id, status] = line.slice(changes.length === 0 ? 2 : 1).split(' ');
      const oldPath = status[0] === 'R' ? this.next() : undefined;
      changes.push({
        status: STATUSES[status[0]],
        path: this.next(),
        before: status === 'A' ? undefined : { mode: parseInt(oldMode, 8), id: oldId },
        after: status === 'D' ? undefined : { mode: parseInt(mode, 8), id },
        oldPath,
        similarity: oldPath === undefined ? undefined : Number(status.slice(1)),
      });
    }
    return changes;
  }
}

export function answersOfGit([program, ...options]: string[]): Answers {
  const { execFileSync } = process.getBuiltinModule('node:child_process');
  const git = (...args: string[]): string =>
    execFileSync(program, [...options, '--literal-pathspecs', ...args], {
      encoding: 'utf8',
      maxBuffer: Infinity,
    });

  function* log({ path, follow, changes, renames }: LogQuestion): Iterable<LoggedCommit> {
    const args = ['log', '-z', '--date=raw', `--format=${COMMIT_FIELDS.join('%x00')}`];
    if (changes) args.push(...RAW, renames ? '--find-renames' : '--no-renames');
    if (follow) args.push('--follow');
    for (const fields = new Fields(git(...args, 'HEAD', '--', ...(path ? [path] : []))); fields.hasMore;) {
      yield {
        id: fields.next(),
        tree: fields.next(),
        parents: fields.next().split(' ').filter(Boolean),
        author: fields.identity(),
        committer: fields.identity(),
        message: fields.next(),
        changes: changes ? fields.changes() : undefined,
      };
    }
  }

  return {
    log,
    *summaries() {
      for (const line of git('rev-list', '--parents', '--timestamp', 'HEAD').trimEnd().split('\n')) {
        const [time, id, ...parents] = line.split(' ');
        yield { id, parents, time: Number(time) };
      }
    },
    lastModified(paths) {
      const wanted = new Set(paths);
      const found = new Map<string, { id: string }>();
      let id = '';
      // No path starts with a slash, so one marks a commit.
      for (const field of git('log', '-z', '--no-renames', '--name-only', '--format=/%H', 'HEAD').split(
        /\0\n?/,
      )) {
        if (field[0] === '/') id = field.slice(1);
        else if (wanted.delete(field)) found.set(field, { id });
      }
      return found;
    },
    created(paths) {
      const ask = ['log', '-1', '--follow', '--diff-filter=A', '--format=%H', 'HEAD', '--'];
      return new Map(paths.map((path) => [path, { id: git(...ask, path).trim() }]));
    },
    origins(blobs) {
      const wanted = new Set(blobs);
      const found = new Map<string, { commit: string; path: string }>();
      for (
        const fields = new Fields(git('log', '-z', ...RAW, '--no-renames', '--format=%H', 'HEAD'));
        fields.hasMore;
      ) {
        const commit = fields.next();
        for (const { after, path } of fields.changes()) {
          if (after && wanted.has(after.id)) found.set(after.id, { commit, path });
        }
      }
      return found;
    },
  };
}
