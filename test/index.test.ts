import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as packlens from '../src/index';

test('exports just what the API page lists', () => {
  const page = readFileSync(join(__dirname, '../docs/api.md'), 'utf8');
  const links = page.slice(0, page.indexOf('\n## ')).match(/^\| \[.*?\]/gm);
  expect(Object.keys(packlens).sort()).toEqual(links.join().match(/\w+/g).sort());
});
