// What a program asks of the system, by strace.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, scratchDir } from './git';

export const canTrace =
  process.platform === 'linux' && run('sh', ['-c', 'strace -o /dev/null true']).status === 0;

/** Each call of each of its threads, as `name(arguments) = result`. Throws unless the program ends well. */
export function traceOf(...command) {
  const log = join(scratchDir(), 'log');
  const { status, stderr } = run('strace', ['-f', '-qq', '-o', log, ...command]);
  if (status !== 0) throw new Error(`${command[0]} exited with ${status}: ${stderr}`);
  return readFileSync(log, 'latin1').match(/(?<=^\d+ +)\w+\(.*/gm);
}
