// The git executable, for making repositories and for asking about them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { childEnv, type Command, outputOf, type OutputOptions } from '../harness/process';
import { scratchPath } from '../harness/scratch';

export class Git {
  /** `options` are git's global ones. */
  constructor(
    private readonly program: string,
    private readonly options: string[] = [],
  ) {}

  /** The same git, in a repository. */
  at(gitDir: string): Git {
    return new Git(this.program, [`--git-dir=${gitDir}`]);
  }

  command(...args: string[]): Command {
    return [this.program, ...this.options, ...args];
  }

  text(args: string[], options?: OutputOptions): string {
    return outputOf(this.command(...args), options).replace(/\n$/, '');
  }

  /** The lines of the output, as byte strings. */
  lines(args: string[], options?: OutputOptions): string[] {
    return this.text(args, options).split('\n').filter(Boolean);
  }

  /** Makes an empty bare repository and returns its path. */
  init(hashAlgorithm = 'sha1'): string {
    const path = scratchPath('repository.git');
    this.text(['init', '-q', '--bare', '-b', 'main', `--object-format=${hashAlgorithm}`, path]);
    return path;
  }

  /** Feeds `git fast-import`. The objects end up in a pack. */
  async fastImport(stream: Iterable<string | Buffer>, ...args: string[]): Promise<void> {
    const settings = ['-c', 'fastimport.unpackLimit=0', '-c', 'pack.compression=1'];
    const [program, ...rest] = this.command(...settings, 'fast-import', '--quiet', ...args);
    const child = spawn(program, rest, { env: childEnv, stdio: ['pipe', 'ignore', 'inherit'] });
    const [[status]] = await Promise.all([once(child, 'exit'), pipeline(stream, child.stdin)]);
    if (status !== 0) throw new Error(`git fast-import exited with ${status}`);
  }
}
