import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { minimalGitDir } from '../../support/open-context';

/** A git directory that holds the refs of a fixture, with git's answers and its tables, oldest first. */
export function reftableFixture(name) {
  const dir = minimalGitDir();
  cpSync(join(__dirname, '../../fixtures/reftable', name), dir, { recursive: true });
  const list = join(dir, 'reftable/tables.list');
  const tables = readFileSync(list, 'utf8')
    .trim()
    .split('\n')
    .map((table) => join(dir, 'reftable', table));
  return { dir, list, tables, answers: JSON.parse(readFileSync(join(dir, 'answers.json'), 'utf8')) };
}
