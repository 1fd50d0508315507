// What git, or a person with an editor, may do to a repository while a handle on it stays open.
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gitIsAtLeast, tryGit } from '../../support/git';
import { writeFiles } from '../../support/open-context';

export const FILES = ['a', 'b', 'docs/c', 'docs/d', 'docs/deep/e'];
export const BRANCHES = ['main', 'side', 'topic'];
export const TAGS = ['v1', 'v2', 'side'];
const SETTINGS = {
  'core.abbrev': ['4', '9', 'auto', 'no'],
  'core.useReplaceRefs': ['true', 'false'],
  'core.commitGraph': ['true', 'false'],
  'core.maxTreeDepth': ['1', '100'],
  'core.disambiguate': ['commit', 'none'],
  'diff.renameLimit': ['1', '100'],
  'mailmap.blob': ['HEAD:.mailmap', 'side:.mailmap'],
  'remote.origin.url': ['hub:one', 'hub:two'],
  'url.https://example.com/.insteadOf': ['hub:', 'other:'],
  'branch.main.merge': ['refs/heads/side', 'refs/heads/topic'],
  'branch.main.remote': ['.'],
};
export const KEYS = Object.keys(SETTINGS);

/** By name, each change that can be made to `dir`. One that git refuses is a change too. */
export function changesTo({ dir, upstream, ids, pick, random }) {
  const gitDir = join(dir, '.git');
  let clock = 1_700_000_100;
  const git = (...args) => {
    const date = `${(clock += random(100) - 20)} +0000`;
    const env = { GIT_COMMITTER_DATE: date, GIT_AUTHOR_DATE: date };
    return tryGit(dir, args, { env }).stdout.toString().trim();
  };
  const write = (path, text) => writeFiles(dir, { [path]: text });
  const commit = (...args) => {
    git('add', '-A');
    git('commit', '-m', `change ${clock}`, ...args);
    const [file] = git('ls-tree', '-r', '--object-only', 'HEAD').split('\n');
    ids.push(...[git('rev-parse', '--revs-only', 'HEAD'), git('write-tree'), file].filter(Boolean));
  };
  const edit = () => write(pick(FILES), `${'the same line\n'.repeat(20)}${random(1000)}\n`);
  const setting = () => {
    const key = pick(KEYS);
    return [key, pick(SETTINGS[key])];
  };
  const revision = () => `${pick(['HEAD', ...BRANCHES])}~${random(3)}`;
  const expire = () => git('reflog', 'expire', '--expire=now', '--all');

  return {
    commit: () => (edit(), commit()),
    amend: () => (edit(), commit('--amend')),
    move: () => (git('mv', '-f', pick(FILES), pick(FILES)), commit()),
    mailmap: () => (write('.mailmap', `name ${random(9)} <author@example.com>\n`), commit()),
    stage: () => (
      edit(),
      git('add', '-A'),
      git('update-index', pick(['--split-index', '--index-version=4']))
    ),
    merge: () => git('merge', '-s', 'ours', '-m', 'merge', pick(BRANCHES)),
    reset: () => git('reset', '--hard', revision()),
    checkout: () => git('checkout', '-f', pick([...BRANCHES, revision()])),
    orphan: () => git('checkout', '--orphan', pick(BRANCHES)),
    branch: () => git('branch', '-f', pick(BRANCHES), revision()),
    'delete a branch': () => git('branch', '-D', pick(BRANCHES.slice(1))),
    tag: () => git('tag', '-f', ...pick([[], ['-m', 'tag']]), pick(TAGS), revision()),
    'delete a tag': () => git('tag', '-d', pick(TAGS)),
    'symbolic ref': () => git('symbolic-ref', 'refs/remotes/origin/HEAD', `refs/heads/${pick(BRANCHES)}`),
    'pack refs': () => git('pack-refs', '--all'),
    repack: () => git('repack', ...pick([['-d'], ['-ad'], ['-Ad'], ['-d', '--write-midx']])),
    gc: () => (expire(), git('gc', '--prune=now')),
    prune: () => (expire(), git('prune')),
    'commit-graph': () =>
      git('commit-graph', 'write', '--reachable', '--changed-paths', ...pick([[], ['--split']])),
    replace: () => git('replace', '-f', '--graft', revision(), ...pick([[], [`${pick(BRANCHES)}~4`]])),
    'replace a tree': () => git('replace', '-f', 'HEAD:docs', `${revision()}:docs`),
    'delete replacements': () => git('replace', '-d', ...git('replace', '-l').split('\n')),
    graft: () => write('.git/info/grafts', `${git('rev-parse', '--verify', revision())}\n`),
    'delete grafts': () => rmSync(join(gitDir, 'info/grafts'), { force: true }),
    fetch: () =>
      git(
        'fetch',
        pick(['--depth=1', '--depth=3', '--unshallow']),
        `file://${upstream}`,
        '+main:refs/remotes/origin/main',
      ),
    set: () => git('config', '--replace-all', ...setting()),
    unset: () => git('config', '--unset-all', pick(KEYS)),
    'set in an include': () => git('config', '-f', pick(['.git/always', '.git/on-side']), ...setting()),
    'set for the worktree': () => (
      git('config', 'extensions.worktreeConfig', pick(['true', 'false'])),
      git('config', '-f', '.git/config.worktree', ...setting())
    ),
    'edit the config in place': () =>
      appendFileSync(join(gitDir, 'config'), `[core]\nabbrev = ${4 + random(9)}\n`),
    ...(gitIsAtLeast(2, 48) && {
      'migrate refs': () => git('refs', 'migrate', `--ref-format=${pick(['files', 'reftable'])}`),
    }),
  };
}
