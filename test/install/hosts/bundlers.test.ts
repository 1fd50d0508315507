// Each builds the job with no warning, into a folder that lies far from any node_modules.
import { cpSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build as viteBuild, createLogger } from 'vite';
import { describe, expect, inject, test } from 'vitest';
import { scratchDir } from '../../support/git';
import { expectJob, PREBUILT, projectWithTarball, writeJobs } from '../project';
import { succeed } from '../shell';

const tool = createRequire(join(inject('tools'), '../package.json'));
const project = projectWithTarball();
writeJobs(project);

function expectBothBackends(bundle) {
  expectJob(bundle, 'portable');
  expectJob(bundle, 'native', { env: { PACKLENS_ADDON: join(project, 'node_modules/packlens', PREBUILT) } });
}

describe.each(['job.cjs', 'job.mjs'])('%s', (job) => {
  const entry = join(project, job);

  test('ncc takes the addon along', () => {
    const out = scratchDir();
    const ncc = [tool.resolve('@vercel/ncc/dist/ncc/cli.js'), 'build', job, '--no-cache', '--out', out];
    const { stdout, stderr } = succeed(project, process.execPath, ncc);
    expect(stdout + stderr).not.toMatch(/warn|error/i);
    expectJob(
      join(
        out,
        readdirSync(out).find((name) => name.startsWith('index.')),
      ),
      'native',
    );
  });

  test('webpack bundles it for production', async () => {
    const output = { path: scratchDir(), filename: 'bundle.cjs' };
    const config = { mode: 'production', target: 'node', context: project, entry, output };
    const { errors, warnings } = (await promisify(tool('webpack'))(config)).toJson();
    expect([...errors, ...warnings].map(({ message }) => message)).toEqual([]);
    expectBothBackends(join(output.path, output.filename));
  });

  test('Rollup bundles it', async () => {
    const warnings = [];
    const bundle = await tool('rollup').rollup({
      input: entry,
      plugins: [
        tool('@rollup/plugin-node-resolve').nodeResolve({ preferBuiltins: true }),
        tool('@rollup/plugin-commonjs')(),
        tool('@rollup/plugin-json')(),
      ],
      onwarn: ({ message }) => warnings.push(message),
    });
    const file = join(scratchDir(), job);
    await bundle.write({ file, format: job.endsWith('.mjs') ? 'es' : 'cjs' });
    expect(warnings).toEqual([]);
    expectBothBackends(file);
  });

  test('Vite bundles it for a server', async () => {
    const warnings = [];
    const warn = (message) => warnings.push(message);
    const outDir = scratchDir();
    await viteBuild({
      root: project,
      configFile: false,
      logLevel: 'warn',
      customLogger: { ...createLogger('error'), warn, warnOnce: warn },
      ssr: { noExternal: true },
      build: { ssr: entry, outDir, emptyOutDir: true },
    });
    expect(warnings).toEqual([]);
    expectBothBackends(join(outDir, 'job.mjs'));
  });

  test('@vercel/nft traces all that it needs, the addon too', async () => {
    const { fileList, warnings } = await tool('@vercel/nft').nodeFileTrace([entry], { base: project });
    expect([...warnings].map(({ message }) => message)).toEqual([]);
    const deployed = scratchDir();
    for (const file of fileList) cpSync(join(project, file), join(deployed, file));
    expectJob(join(deployed, job), 'native');
  });
});
