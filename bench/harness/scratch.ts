// The one folder that the benchmark writes in. It goes when the process ends.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';

let root: string | undefined;
let count = 0;

/** A path that is not in use. */
export function scratchPath(name: string): string {
  if (root === undefined) {
    const made = (root = mkdtempSync(join(tmpdir(), 'packlens-bench-')));
    process.on('exit', () => rmSync(made, { recursive: true, force: true }));
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      process.on(signal, () => process.exit(128 + constants.signals[signal]));
    }
  }
  return join(root, `${count++}-${name}`);
}

export function scratchFile(name: string, content: string | Buffer): string {
  const path = scratchPath(name);
  writeFileSync(path, content);
  return path;
}

/** A file of byte strings, one a line. */
export function linesFile(lines: string[]): string {
  return scratchFile('lines', Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1'));
}
