// The one folder that the benchmark writes in. It goes when the process ends.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';

let root;
let count = 0;

/** A path that is not in use. */
export function scratchPath(name) {
  if (root === undefined) {
    root = mkdtempSync(join(tmpdir(), 'packlens-bench-'));
    process.on('exit', () => rmSync(root, { recursive: true, force: true }));
    for (const signal of ['SIGINT', 'SIGTERM']) {
      process.on(signal, () => process.exit(128 + constants.signals[signal]));
    }
  }
  return join(root, `${count++}-${name}`);
}

export function scratchFile(name, content) {
  const path = scratchPath(name);
  writeFileSync(path, content);
  return path;
}

/** A file of byte strings, one a line. */
export function linesFile(lines) {
  return scratchFile('lines', Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1'));
}
