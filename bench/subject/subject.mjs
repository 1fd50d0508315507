// The repository under test, as git describes it. Nothing here writes to it.
import { copyFileSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PACKLENS } from '../harness/contenders.mjs';
import { childEnv } from '../harness/process.mjs';
import { linesFile } from '../harness/scratch.mjs';
import { sample } from './random.mjs';

export const LIBGIT2 = 'libgit2/libgit2';
export const GIT_GIT = 'git/git';

// The histories that targets are set for, known by their first commits.
const FIRST_COMMITS = {
  [LIBGIT2]: 'c15648cbd059b92c177586ab1701a167222c7681',
  [GIT_GIT]: 'e83c5163316f89bfbde7d9ab23ca2e25604af290',
};

export class Subject {
  #ids;

  constructor(git, path, scale) {
    // The user's own config stays in force here, because it holds safe.directory.
    const env = { ...childEnv, GIT_CONFIG_GLOBAL: process.env.GIT_CONFIG_GLOBAL };
    const ask = ['--path-format=absolute', '--git-dir', '--git-common-dir', '--show-object-format'];
    const answers = git.lines(['-C', path, 'rev-parse', ...ask], { encoding: 'utf8', env });
    [this.gitDir, this.commonDir, this.hashAlgorithm] = answers;
    this.objectsDir = join(this.commonDir, 'objects');
    this.scale = scale;
    this.bareGit = git;
    this.git = git.at(this.gitDir);
    this.head = this.git.text(['rev-parse', '--verify', 'HEAD^{commit}']);
    this.packs = listPacks(join(this.objectsDir, 'pack'));
    this.history = Object.keys(FIRST_COMMITS).find((name) => this.#has(FIRST_COMMITS[name]));
    const folder = basename(this.commonDir) === '.git' ? dirname(this.commonDir) : this.commonDir;
    this.name = this.history ?? basename(folder);
  }

  #has(id) {
    try {
      return this.git.text(['cat-file', '-t', id]) === 'commit';
    } catch {
      return false;
    }
  }

  /** The packlens command, in this repository. */
  packlens(...args) {
    return [...PACKLENS, `--git-dir=${this.gitDir}`, ...args];
  }

  /** What a worker's job needs to know of the repository. */
  job(task, more) {
    const { gitDir, commonDir, objectsDir, head } = this;
    return { task, gitDir, commonDir, objectsDir, head, ...more };
  }

  /** A count, multiplied by --scale. */
  scaled(count) {
    return Math.ceil(count * this.scale);
  }

  ids() {
    return (this.#ids ??= this.git.lines(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']));
  }

  /** A file of random ids, and their number in words. A smaller sample is the start of a larger one. */
  randomIds(count) {
    const ids = sample(this.ids(), this.scaled(count));
    return { input: linesFile(ids), amount: `${ids.length.toLocaleString('en')} random ids` };
  }

  /** The blobs at HEAD, as `{ id, path }` with the path a byte string. */
  files() {
    const entries = this.git.text(['ls-tree', '-r', '-z', this.head]).split('\0');
    return entries
      .map((entry) => /^\d+ blob (?<id>\w+)\t(?<path>.*)$/s.exec(entry)?.groups)
      .filter((file) => file !== undefined);
  }

  /** A new repository that borrows this one's objects and has its HEAD, and so may be written to. */
  borrower() {
    const path = this.bareGit.init(this.hashAlgorithm);
    writeFileSync(join(path, 'objects/info/alternates'), `${this.objectsDir}\n`);
    const shallow = join(this.commonDir, 'shallow');
    if (existsSync(shallow)) copyFileSync(shallow, join(path, 'shallow'));
    this.bareGit.at(path).text(['update-ref', 'HEAD', this.head]);
    return new Subject(this.bareGit, path, this.scale);
  }
}

/** `{ pack, index, size }` of each complete pack, the largest first. */
function listPacks(folder) {
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith('.pack'))
    .map((name) => ({ pack: join(folder, name), index: join(folder, name.replace(/pack$/, 'idx')) }))
    .filter(({ index }) => existsSync(index))
    .map((files) => ({ ...files, size: statSync(files.pack).size }))
    .sort((a, b) => b.size - a.size);
}
