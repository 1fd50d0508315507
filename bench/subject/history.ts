// Generates a repository that packs like a software project's: source text in nested folders, a few
// files that change far more often than the rest, small edits, merged topic branches, tags, and some
// binary files. The same arguments give the same history.
import { progress } from '../harness/progress';
import type { Git } from './git';
import { seededRandom } from './random';

const SYLLABLES = 'an ar buf co de en er fi get ic in ix le mo ne ob or pa re ref set ta th un ur'.split(' ');
const SIGNATURE = 'author <author@example.com>';
const FIRST_SECOND = 1_500_000_000;

/** Returns the path of a new bare repository with one pack. Each commit adds about seven objects. */
export async function generateRepository(
  git: Git,
  { commits, files = Math.min(800, commits) }: { commits: number; files?: number },
): Promise<string> {
  progress(`generating a history of ${Math.ceil(commits)} commits`);
  const path = git.init();
  await git.at(path).fastImport(history(Math.ceil(commits), new Project(Math.ceil(files))));
  git.at(path).text(['-c', 'repack.writeBitmaps=false', 'repack', '-adfq']);
  return path;
}

interface File {
  path: string;
  lines: string[];
  /** Makes a new line of the file's kind. */
  line(): string;
}

const data = (text: string): string => `data ${Buffer.byteLength(text)}\n${text}\n`;

function* history(commits: number, project: Project): Iterable<string> {
  const { random } = project;
  let mark = 0;
  function commit(parents: number[], files: File[]): string {
    const when = `${SIGNATURE} ${FIRST_SECOND + ++mark * 3600} +0000`;
    return [
      `commit refs/heads/main\nmark :${mark}\nauthor ${when}\ncommitter ${when}\n`,
      data(project.message()),
      ...parents.map((parent, index) => `${index === 0 ? 'from' : 'merge'} :${parent}\n`),
      ...files.map((file) => `M 100644 inline ${file.path}\n${data(file.lines.join('\n'))}`),
    ].join('');
  }

  yield commit([], project.files);
  while (mark < commits) {
    const fork = mark;
    if (random(8) > 0) {
      yield commit([fork], project.change());
    } else {
      const topic = new Set<File>();
      for (let left = 1 + random(4); left > 0; left--) {
        const changed = project.change();
        changed.forEach((file) => topic.add(file));
        yield commit([mark], changed);
      }
      const tip = mark;
      yield commit([fork], project.change(topic));
      yield commit([mark, tip], [...topic]);
    }
    if (random(150) === 0) {
      const tagger = `${SIGNATURE} ${FIRST_SECOND + mark * 3600} +0000`;
      yield `tag v${mark}\nfrom :${mark}\ntagger ${tagger}\n${data(project.message())}`;
    }
  }
}

class Project {
  readonly random = seededRandom(7);
  readonly files: File[];
  private readonly words: string[];

  constructor(fileCount: number) {
    const many = <T>(length: number, make: (index: number) => T): T[] =>
      Array.from({ length }, (_, index) => make(index));
    this.words = many(3000, () => many(2 + this.random(3), () => this.pick(SYLLABLES)).join(''));
    const folders = ['src', 'test', 'docs'];
    while (folders.length < fileCount / 20) folders.push(`${this.pick(folders)}/${this.word()}`);
    this.files = many(fileCount, (index) => {
      const binary = index % 50 === 49;
      const path = `${this.pick(folders)}/${this.word()}-${index}.${binary ? 'bin' : 'c'}`;
      const line = binary ? () => this.noise() : () => this.line();
      return { path, line, lines: many(10 + this.random(1 + this.random(1 + this.random(1600))), line) };
    });
  }

  /** One of the items, the early ones more often. */
  pick<T>(items: T[]): T {
    return items[this.random(1 + this.random(items.length))];
  }

  word(): string {
    return this.pick(this.words);
  }

  line(): string {
    const indent = '\t'.repeat(this.random(3));
    const kind = this.random(6);
    if (kind === 0) return `${indent}}`;
    if (kind === 1) return `${indent}if (${this.word()} < ${this.random(100)}) {`;
    if (kind === 2) return `${indent}/* ${this.sentence()} */`;
    return `${indent}${this.word()} = ${this.word()}(${this.word()}, ${this.word()});`;
  }

  noise(): string {
    return String.fromCharCode(...Array.from({ length: 60 }, () => this.random(256)));
  }

  sentence(): string {
    return Array.from({ length: 3 + this.random(6) }, () => this.word()).join(' ');
  }

  message(): string {
    const body = Array.from({ length: this.random(8) }, () => `${this.sentence()}\n`).join('');
    return `${this.sentence()}\n\n${body}`;
  }

  /** Edits a few files, none of them in `spared`. Files keep their size, however long the history. */
  change(spared = new Set<File>()): File[] {
    const picked = new Set(Array.from({ length: 1 + this.random(3) }, () => this.pick(this.files)));
    const changed = [...picked].filter((file) => !spared.has(file));
    for (const { lines, line } of changed) {
      for (let hunks = 1 + this.random(3); hunks > 0; hunks--) {
        const removed = lines.splice(this.random(lines.length), 1 + this.random(6));
        lines.splice(this.random(lines.length), 0, ...removed.map(line));
      }
    }
    return changed;
  }
}
