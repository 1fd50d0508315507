// What lasts as long as one test file. A worker runs many files, so none may leave anything to the next.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const endings = [];
let root;

export function onFileEnd(ending) {
  endings.push(ending);
}

export function endFile() {
  for (const ending of endings.splice(0).reverse()) ending();
  if (root !== undefined) rmSync(root, { recursive: true, force: true });
  root = undefined;
}

export function scratchRoot() {
  return (root ??= realpathSync(mkdtempSync(join(tmpdir(), 'packlens-test-'))));
}

// For a runner that has no setup files.
process.on('exit', endFile);
