// What the addon asks of the system that loads it. docs/install.md states this floor.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { loadAddon } from '../../src/backend/native/load-addon';

const hasGlibc = process.report.getReport().header.glibcVersionRuntime !== undefined;
const readelf = (option) => execFileSync('readelf', ['-W', option, loadAddon().path], { encoding: 'utf8' });

test.runIf(hasGlibc)('the addon needs only Node-API and glibc 2.17', () => {
  const libraries = [...readelf('-d').matchAll(/\(NEEDED\).*\[(.*)\]/g)].map((match) => match[1]);
  expect(libraries.filter((name) => !/^(libc|libdl|libpthread|ld-linux.*)\.so/.test(name))).toEqual([]);

  const needed = [...readelf('--dyn-syms').matchAll(/ (?:GLOBAL .* UND|WEAK .* UND(?= \S+@)) (\S+)/g)].map(
    (match) => match[1],
  );
  const isMet = (name) => name.startsWith('napi_') || Number(/@GLIBC_2\.(\d+)/.exec(name)?.[1]) <= 17;
  expect(needed).toContain('napi_create_function');
  expect(needed.filter((name) => !isMet(name))).toEqual([]);
});

test.runIf(hasGlibc)('a C++ exception unwinds inside the addon, which has its own runtime', () => {
  expect(() => loadAddon().addon.view(2 ** 30)).toThrow('unknown handle');
});
