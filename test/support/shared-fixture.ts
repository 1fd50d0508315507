// Folders that take long to make. A worker makes each once, and every test gets a copy that it may change.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from './git';

const made = new Map();

function contentsOf(dir) {
  return readdirSync(dir, { recursive: true }).map((name) => {
    const stats = statSync(join(dir, name));
    return { name, mode: stats.mode, bytes: stats.isFile() ? readFileSync(join(dir, name)) : undefined };
  });
}

/** What `make` returns must be a folder that holds no absolute path, and depend on nothing but `key`. */
export function sharedFixture(key, make) {
  const name = JSON.stringify(key);
  if (!made.has(name)) {
    const dir = make();
    made.set(name, contentsOf(dir));
    return dir;
  }
  const dir = scratchDir();
  for (const { name: path, mode, bytes } of made.get(name)) {
    if (bytes) writeFileSync(join(dir, path), bytes, { mode });
    else mkdirSync(join(dir, path));
  }
  return dir;
}
