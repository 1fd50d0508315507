// The git executable, for making repositories and for asking about them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { childEnv, outputOf } from '../harness/process.mjs';
import { scratchPath } from '../harness/scratch.mjs';

export class Git {
  /** `options` are git's global ones. */
  constructor(program, options = []) {
    this.program = program;
    this.options = options;
  }

  /** The same git, in a repository. */
  at(gitDir) {
    return new Git(this.program, [`--git-dir=${gitDir}`]);
  }

  command(...args) {
    return [this.program, ...this.options, ...args];
  }

  text(args, options) {
    return outputOf(this.command(...args), options).replace(/\n$/, '');
  }

  /** The lines of the output, as byte strings. */
  lines(args, options) {
    return this.text(args, options).split('\n').filter(Boolean);
  }

  /** Makes an empty bare repository and returns its path. */
  init(hashAlgorithm = 'sha1') {
    const path = scratchPath('repository.git');
    this.text(['init', '-q', '--bare', '-b', 'main', `--object-format=${hashAlgorithm}`, path]);
    return path;
  }

  /** Feeds `git fast-import` an iterable of strings and Buffers. The objects end up in a pack. */
  async fastImport(stream, ...args) {
    const settings = ['-c', 'fastimport.unpackLimit=0', '-c', 'pack.compression=1'];
    const [program, ...rest] = this.command(...settings, 'fast-import', '--quiet', ...args);
    const child = spawn(program, rest, { env: childEnv, stdio: ['pipe', 'ignore', 'inherit'] });
    const [[status]] = await Promise.all([once(child, 'exit'), pipeline(stream, child.stdin)]);
    if (status !== 0) throw new Error(`git fast-import exited with ${status}`);
  }
}
