import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { projectWithTarball } from './project';
import { attempt, CHECKOUT } from './shell';

const project = projectWithTarball();
const tool = (name, ...args) => attempt(project, join(CHECKOUT, 'node_modules/.bin', name), args);

test('publint finds no error and no warning', () => {
  const { status, stdout } = tool('publint', 'run', '--strict', inject('tarball'));
  expect(status, stdout).toBe(0);
});

test('attw finds the types right in every resolution mode', () => {
  const { status, stdout } = tool('attw', '--no-definitely-typed', inject('tarball'));
  expect(status, stdout).toBe(0);
  expect(stdout).toContain('No problems found');
});

const PROGRAM = `
import { createDelta, openRepository, PacklensError, type ObjectStore } from 'packlens';
import packlens from 'packlens';
export const head: string = packlens.openRepository().resolve('HEAD');
const repository = openRepository('.', { verify: 'crc' });
const store: ObjectStore = repository.objects;
export const delta: Buffer = createDelta(store.read('').data, repository.readFile('HEAD', 'a'));
export const isMissing = (error: unknown) => error instanceof PacklensError && error.code === 'NOT_FOUND';
// @ts-expect-error: were the types any, this would compile.
openRepository('.', { verify: 'always' });

import type { Commit, LogOptions, RepositoryPath, TreePath, WalkOptions } from 'packlens';
export const pathsIn = (log: LogOptions, walk: WalkOptions): TreePath[] => [...(log.paths ?? []), walk.prefix ?? ''];
export const commits: Commit[] = [...repository.log('HEAD', JSON.parse('{}'))];
const url = new URL('file:///a');
const withUrl: LogOptions<RepositoryPath> = { paths: [url] };
repository.log('HEAD', withUrl);
repository.walkTree('HEAD', { prefix: url });
export const names: string[] = [...repository.log('HEAD', { paths: [url], follow: true })].map(({ path }) => path);
`;

test.each([
  ['node16', 'node16', ['program.mts', 'program.cts']],
  ['bundler', 'esnext', ['program.ts']],
])(
  'a strict program compiles under %s resolution, with skipLibCheck off',
  (moduleResolution, module, files) => {
    for (const name of ['@types/node', 'undici-types']) {
      cpSync(join(CHECKOUT, 'node_modules', name), join(project, 'node_modules', name), { recursive: true });
    }
    for (const file of files) writeFileSync(join(project, file), PROGRAM);
    const compilerOptions = {
      module,
      moduleResolution,
      target: 'es2022',
      lib: ['es2022'],
      types: [],
      strict: true,
      skipLibCheck: false,
      noEmit: true,
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    const { status, stdout } = tool('tsc');
    expect(status, stdout).toBe(0);
  },
);
