import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDir } from '../support/git';
import { openForTest } from '../support/history';
import { isLinux, resultOf } from '../support/node';

const PROGRAM = `
  try { return openObjectStore(input.dir, input.options).backend; }
  catch ({ code, name, message }) { return { code: code ?? name, message }; }`;
const backendWith = (env, options = {}) => resultOf(PROGRAM, { dir: scratchDir(), options }, { env });

test('the suite runs on the backend that it names', () => {
  expect(openForTest(scratchDir()).backend).toBe(process.env.PACKLENS_BACKEND);
});

test('the native backend is the default, and the option outranks the variable', () => {
  expect(backendWith({ PACKLENS_BACKEND: '' })).toBe('native');
  expect(backendWith({ PACKLENS_BACKEND: 'portable' }, { backend: 'native' })).toBe('native');
  expect(backendWith({ PACKLENS_BACKEND: 'native' }, { backend: 'portable' })).toBe('portable');
  expect(backendWith({ PACKLENS_BACKEND: 'fast' })).toMatchObject({ code: 'TypeError' });
});

test('an addon that cannot load gives way to the portable backend, unless it is forced', () => {
  const PACKLENS_ADDON = join(scratchDir(), 'broken.node');
  writeFileSync(PACKLENS_ADDON, 'not an addon');
  expect(backendWith({ PACKLENS_ADDON, PACKLENS_BACKEND: '' })).toBe('portable');
  const { code, message } = backendWith({ PACKLENS_ADDON, PACKLENS_BACKEND: 'native' });
  expect(code).toBe('UNSUPPORTED');
  expect(message).toContain(
    `PACKLENS_BACKEND asks for the native backend, but ${PACKLENS_ADDON} cannot be loaded`,
  );
});

test.runIf(isLinux)('an addon that found no free descriptor is tried again for the next store', () => {
  const body = `
    const open = (backend) => codeOf(() => openObjectStore(input.dir, { backend, hashAlgorithm: 'sha1' }));
    let free;
    const { dlopen } = process;
    process.dlopen = (...args) => {
      process.dlopen = dlopen;
      free = useUpDescriptors();
      dlopen.apply(process, args);
    };
    const without = await open('native');
    free();
    return [without, await open('native')];`;
  const options = { env: { PACKLENS_BACKEND: '' }, limits: 'ulimit -n 64' };
  expect(resultOf(body, { dir: scratchDir() }, options)).toEqual(['UNSUPPORTED', 'no error']);
});
