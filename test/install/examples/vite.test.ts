// The example runs inside a Vite build, and what the built app prints is held to git's answers.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commitFiles, git, scratchDir } from '../../support/git';
import { projectWithTarball } from '../project';
import { CHECKOUT, succeed } from '../shell';

const project = projectWithTarball();
cpSync(join(project, 'node_modules/packlens/examples/vite-build-info.mjs'), join(project, 'build-info.mjs'));
writeFileSync(
  join(project, 'vite.config.mjs'),
  `import buildInfo from './build-info.mjs';
  export default { plugins: [buildInfo()], build: { lib: { entry: 'app.js', formats: ['es'], fileName: 'app' } } };`,
);
git(project, ['init', '-q', '-b', 'release/é']);
commitFiles(project, {
  '.gitignore': 'node_modules\n',
  'app.js': "import info from 'virtual:build-info';\nconsole.log(JSON.stringify(info));\n",
});
git(project, ['tag', 'v1.0']);
commitFiles(project, {}, 'later', { GIT_COMMITTER_DATE: '1710000000 +0530' });
git(project, ['remote', 'add', 'origin', 'hub:team/app']);

/** With no git on the PATH. */
function builtInfo() {
  const out = scratchDir();
  const vite = join(CHECKOUT, 'node_modules/vite/bin/vite.js');
  succeed(project, process.execPath, [vite, 'build', '--outDir', out, '--emptyOutDir'], { PATH: '' });
  return JSON.parse(succeed(out, process.execPath, ['app.mjs']).stdout);
}

test('the built app knows its commit, branch, version, remote and date', () => {
  git(project, ['config', 'url.https://example.com/.insteadOf', 'hub:']);
  expect(builtInfo()).toEqual({
    commit: git(project, ['rev-parse', 'HEAD']),
    branch: git(project, ['branch', '--show-current']),
    version: git(project, ['describe', '--tags', '--always']),
    remote: git(project, ['remote', 'get-url', 'origin']),
    date: new Date(git(project, ['log', '-1', '--format=%cI'])).toISOString(),
  });
});

test("in a CI system's checkout it has no branch, and no token", () => {
  git(project, ['checkout', '-q', '--detach', 'v1.0']);
  git(project, ['remote', 'set-url', 'origin', 'https://job:token@example.com/team/app']);
  const { branch, version, remote } = builtInfo();
  expect([branch, version, remote]).toEqual([undefined, 'v1.0', 'https://example.com/team/app']);
});
