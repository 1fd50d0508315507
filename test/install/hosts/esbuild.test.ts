import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { scratchDir } from '../../support/git';
import { expectJob, PREBUILT, projectWithTarball, writeJobs } from '../project';

const project = projectWithTarball();
writeJobs(project);

describe.each([
  ['cjs', 'cjs'],
  ['esm', 'mjs'],
])('an esbuild bundle in %s format', (format, extension) => {
  function bundle(folder, options = {}) {
    const outfile = join(folder, `bundle.${extension}`);
    const entryPoints = [join(project, 'job.mjs')];
    const { warnings } = buildSync({
      entryPoints,
      bundle: true,
      platform: 'node',
      format,
      outfile,
      ...options,
    });
    expect(warnings).toEqual([]);
    return outfile;
  }

  test('runs on the portable backend, far from any node_modules', () => {
    expectJob(bundle(scratchDir()), 'portable');
  });

  test('runs natively, minified too, when PACKLENS_ADDON names the addon', () => {
    const env = { PACKLENS_ADDON: join(project, 'node_modules/packlens', PREBUILT) };
    expectJob(bundle(scratchDir(), { minify: true }), 'native', { env });
  });

  test('runs natively when packlens is left external', () => {
    expectJob(bundle(project, { external: ['packlens'] }), 'native');
  });
});
