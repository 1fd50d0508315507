// Jest runs each test file in a realm of its own, with its own loader and, under jsdom, a browser's globals.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, inject, test } from 'vitest';
import { scratchDir } from '../../support/git';
import { expectAnswers, JOB, sample } from '../job';
import { projectWithTarball } from '../project';
import { succeed } from '../shell';

const project = projectWithTarball();
const NAMES = '{ createDelta, applyDelta, openPack, openRepository, PacklensError }';
const TEST = `${JOB}
test('the job', async () => {
  const answers = await job(process.env.SAMPLE);
  expect(answers.log).toBeInstanceOf(Array);
  process.getBuiltinModule('node:fs').writeFileSync(process.env.ANSWERS, JSON.stringify(answers));
}, 100_000);`;

// The parts load after the reset, and must still belong to the copy that asked for them.
writeFileSync(
  join(project, 'job.test.cjs'),
  `const ${NAMES} = require('packlens');\njest.resetModules();${TEST}`,
);
writeFileSync(join(project, 'job.test.mjs'), `import ${NAMES} from 'packlens';${TEST}`);

describe.each(['node', 'jsdom'])("in Jest's %s environment", (environment) => {
  test.each([
    ['job.test.cjs', 'native'],
    ['job.test.cjs', 'portable'],
    ['job.test.mjs', 'native'],
  ])('%s does the job on the %s backend, with errors and maps of its realm', (file, backend) => {
    const config = {
      testEnvironment: join(inject('tools'), `jest-environment-${environment}`),
      testMatch: [`**/${file}`],
      cacheDirectory: scratchDir(),
      watchman: false,
    };
    const env = { SAMPLE: sample(), ANSWERS: join(scratchDir(), 'answers.json'), PACKLENS_BACKEND: backend };
    const flags = file.endsWith('.mjs') ? ['--experimental-vm-modules'] : [];
    const jest = [
      join(inject('tools'), 'jest/bin/jest.js'),
      '--runInBand',
      '--config',
      JSON.stringify(config),
    ];
    succeed(project, process.execPath, [...flags, ...jest], env);
    expectAnswers(JSON.parse(readFileSync(env.ANSWERS, 'utf8')), backend);
  });
});
