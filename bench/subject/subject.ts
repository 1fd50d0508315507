// The repository under test, as git describes it. Nothing here writes to it.
import { copyFileSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { HashAlgorithm } from '../../src/object-id';
import { PACKLENS } from '../harness/contenders';
import { childEnv, type Command } from '../harness/process';
import type { Place } from '../worker/task';
import type { Git } from './git';
import { sample } from './random';

export const LIBGIT2 = 'libgit2/libgit2';
export const GIT_GIT = 'git/git';
export const VITEPRESS = 'vuejs/vitepress';

// The histories that targets are set for, known by their first commits.
const FIRST_COMMITS = [
  [LIBGIT2, 'c15648cbd059b92c177586ab1701a167222c7681'],
  [GIT_GIT, 'e83c5163316f89bfbde7d9ab23ca2e25604af290'],
  [VITEPRESS, '9069e4673bf74e671b7a6744911775145a1062be'],
];

export interface PackFiles {
  pack: string;
  index: string;
  size: number;
}

export class Subject {
  /** `bareGit`, in this repository. */
  readonly git: Git;
  readonly place: Place;
  readonly head: string;
  readonly hashAlgorithm: HashAlgorithm;
  /** The complete packs, the largest first. */
  readonly packs: PackFiles[];
  /** The name of the public history that it holds, if it is one with targets. */
  readonly history: string | undefined;
  readonly name: string;
  #ids: string[] | undefined;
  #reachable: string[] | undefined;

  constructor(
    readonly bareGit: Git,
    path: string,
    readonly scale: number,
  ) {
    // The user's own config stays in force here, because it holds safe.directory.
    const env = { ...childEnv, GIT_CONFIG_GLOBAL: process.env.GIT_CONFIG_GLOBAL };
    const ask = ['--path-format=absolute', '--git-dir', '--git-common-dir', '--show-object-format'];
    const [gitDir, commonDir, hash] = bareGit.lines(['-C', path, 'rev-parse', ...ask], {
      encoding: 'utf8',
      env,
    });
    this.git = bareGit.at(gitDir);
    this.head = this.git.text(['rev-parse', '--verify', 'HEAD^{commit}']);
    this.hashAlgorithm = hash as HashAlgorithm;
    this.place = { gitDir, commonDir, objectsDir: join(commonDir, 'objects'), head: this.head };
    this.packs = listPacks(join(this.place.objectsDir, 'pack'));
    this.history = FIRST_COMMITS.find(([, id]) => this.#has(id))?.[0];
    this.name = this.history ?? basename(basename(commonDir) === '.git' ? dirname(commonDir) : commonDir);
  }

  #has(id: string): boolean {
    try {
      return this.git.text(['cat-file', '-t', id]) === 'commit';
    } catch {
      return false;
    }
  }

  /** The packlens command, in this repository. */
  packlens(...args: string[]): Command {
    return [...PACKLENS, `--git-dir=${this.place.gitDir}`, ...args];
  }

  /** A count, multiplied by --scale. */
  scaled(count: number): number {
    return Math.ceil(count * this.scale);
  }

  ids(): string[] {
    return (this.#ids ??= this.git.lines(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']));
  }

  /** A smaller sample is the start of a larger one. */
  randomIds(count: number): string[] {
    return sample(this.ids(), this.scaled(count));
  }

  /** The lines of `git rev-list --objects HEAD`: an id, and perhaps a space and a path. */
  reachable(): string[] {
    return (this.#reachable ??= this.git.lines(['rev-list', '--objects', '--missing=allow-any', this.head]));
  }

  reachableIds(): string[] {
    return this.reachable().map((line) => line.slice(0, this.head.length));
  }

  /** The blobs at HEAD. A path is a byte string. */
  files(): { id: string; path: string }[] {
    const entries = this.git.text(['ls-tree', '-r', '-z', this.head]).split('\0');
    return entries.flatMap((entry) => {
      const match = /^\d+ blob (\w+)\t(.*)$/s.exec(entry);
      return match ? [{ id: match[1], path: match[2] }] : [];
    });
  }

  /** The paths of those that are UTF-8, decoded. */
  paths(): string[] {
    const decoded = this.files().map(({ path }) => Buffer.from(path, 'latin1').toString());
    return decoded.filter((path) => !path.includes('\ufffd'));
  }

  /** A new repository that borrows this one's objects and has its HEAD, and so may be written to. */
  borrower(): Subject {
    const path = this.bareGit.init(this.hashAlgorithm);
    writeFileSync(join(path, 'objects/info/alternates'), `${this.place.objectsDir}\n`);
    const shallow = join(this.place.commonDir, 'shallow');
    if (existsSync(shallow)) copyFileSync(shallow, join(path, 'shallow'));
    this.bareGit.at(path).text(['update-ref', 'HEAD', this.head]);
    return new Subject(this.bareGit, path, this.scale);
  }
}

function listPacks(folder: string): PackFiles[] {
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith('.pack'))
    .map((name) => ({ pack: join(folder, name), index: join(folder, name.replace(/pack$/, 'idx')) }))
    .filter(({ index }) => existsSync(index))
    .map((files) => ({ ...files, size: statSync(files.pack).size }))
    .sort((a, b) => b.size - a.size);
}
