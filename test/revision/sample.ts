// A repository with something for every kind of name to find.
import { createHash } from 'node:crypto';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { git, initRepository } from '../support/git';

export const START = 1_700_000_000;
export const DAY = 86_400;

const FILES = [
  'README',
  'a.b',
  'a/b',
  'a/c/d',
  'a0',
  'co:lon',
  'sp ace',
  'caf\xc3\xa9',
  'bad\xff',
  '{x}',
  'v-1-gabcd',
];
const LINKS = {
  'to-file': 'README',
  'to-dir': 'a',
  'to-dir-slash': 'a/c/',
  'to-link': 'to-dir/b',
  'to-nothing': 'nothing',
  'to-self': 'to-self',
  'to-root': '/etc/passwd',
  'to-parent': '../outside',
  'to-dot': './README',
  'to-file-slash': 'README/',
  'to-module': 'module',
  'a/up': '..',
  'a/out': '../../x//y',
  'a/c/round': '..//c/../b',
};
export const PATHS = [...FILES, ...Object.keys(LINKS), 'a', 'a/c', 'module', 'nothing'];

const data = (text) => `data ${text.length}\n${text}\n`;

/** A fast-import command for commit `mark`, made `mark` days after `START` unless `day` says otherwise. */
export function commitCommand(ref, mark, message, parents = [], { files = '', day = mark } = {}) {
  const from = parents.map((parent, i) => `${i ? 'merge' : 'from'} :${parent}\n`).join('');
  const who = `committer committer <committer@example.com> ${START + day * DAY} +0200\n`;
  return `commit ${ref}\nmark :${mark}\n${who}${data(message)}${from}${files}\n`;
}

export function fastImport(dir, commands) {
  git(dir, ['fast-import', '--quiet'], { input: Buffer.from(commands.join(''), 'latin1') });
}

export function writeObject(dir, type, content) {
  const input = Buffer.from(content, 'latin1');
  return git(dir, ['hash-object', '-w', '--literally', '--stdin', '-t', type], { input });
}

export function tagText(id, type, name) {
  return `object ${id}\ntype ${type}\ntag ${name}\ntagger tagger <tagger@example.com> ${START} -0800\n\n`;
}

/** Replaces a reflog with `steps`, each `[old id, new id, days after START, message]`. */
export function writeReflog(dir, ref, steps) {
  const lines = steps.map(
    ([from, to, day, message = 'step']) =>
      `${from ?? '0'.repeat(to.length)} ${to} committer <committer@example.com> ${START + day * DAY} -0330\t${message}\n`,
  );
  writeFileSync(join(dir, '.git/logs', ref), lines.join(''));
}

/** Writes an object whose id starts with `prefix`, trying `make(0)`, `make(1)` and so on. */
function writeWithPrefix(dir, format, prefix, type, make) {
  for (let n = 0; ; n++) {
    const content = make(n);
    const id = createHash(format).update(`${type} ${content.length}\0${content}`, 'latin1').digest('hex');
    if (id.startsWith(prefix)) return writeObject(dir, type, content);
  }
}

/** Objects of the given types that all start with `prefix`. */
export function writeColliding(dir, prefix, types, format = 'sha1') {
  const [commit, tree, blob] = git(dir, ['rev-parse', 'main', 'main^{tree}', 'main:README']).split('\n');
  const who = `author <author@example.com> ${START} +0500`;
  const makers = {
    blob: (n) => n,
    tree: (n) => `100644 ${n}\0${Buffer.from(blob, 'hex').toString('latin1')}`,
    commit: (n) =>
      `tree ${tree}\nparent ${commit}\nauthor ${who}\ncommitter ${who}\n\n\ntwo \nlines\n\n${n}\n`,
    tag: (n) => tagText(commit, 'commit', `tag-${n}`),
  };
  return types.map((type, i) => writeWithPrefix(dir, format, prefix, type, (n) => makers[type](`${i}.${n}`)));
}

export function sampleRepository(format = 'sha1') {
  const dir = initRepository(`--object-format=${format}`);
  const file = (path, mode, content) => `M ${mode} inline ${path}\n${data(content)}`;
  const files = [
    ...FILES.map((path) => file(path, path === 'a0' ? 755 : 644, `content of ${path}`)),
    ...Object.entries(LINKS).map(([path, target]) => file(path, 120000, target)),
  ].join('');
  const change = (text) => ({ files: file('a/b', 644, text) });
  fastImport(dir, [
    commitCommand('refs/heads/main', 1, 'first\n\nwith a body\n', [], { files }),
    commitCommand('refs/heads/main', 2, 'fix: a typo\n', [1], change('second')),
    commitCommand('refs/heads/side', 3, '!urgent fix {braces}\n', [1], change('side')),
    commitCommand('refs/heads/other', 4, 'fix: caf\xc3\xa9\n', [2], { day: 3 }),
    commitCommand('refs/heads/main', 5, 'merge three\n', [2, 3, 4]),
    commitCommand('refs/heads/main', 6, 'last\n', [5], change('last')),
    commitCommand('refs/heads/orphan', 7, 'alone', [], { day: 6 }),
  ]);
  const [first, second, side, merge, last, tree, blob] = git(dir, [
    'rev-parse',
    ...['main~3', 'main~2', 'side', 'main~', 'main', 'main^{tree}', 'main:README'],
  ]).split('\n');
  const tag = writeObject(dir, 'tag', tagText(second, 'commit', 'v1'));
  const refs = {
    'refs/tags/v1': tag,
    'refs/tags/nested': writeObject(dir, 'tag', tagText(tag, 'tag', 'nested')),
    'refs/tags/tree': writeObject(dir, 'tag', tagText(tree, 'tree', 'tree')),
    'refs/tags/blob': writeObject(dir, 'tag', tagText(blob, 'blob', 'blob')),
    'refs/tags/both': first,
    'refs/heads/both': second,
    'refs/heads/caf\xe9': side,
    'refs/top': side,
    'refs/remotes/origin/main': merge,
    'refs/remotes/origin/side': first,
    'refs/remotes/fork/side': second,
    [`refs/heads/${side.slice(0, 6)}`]: last,
  };
  const updates = Object.entries(refs).map(([name, id]) => `create ${name} ${id}\n`);
  git(dir, ['update-ref', '--stdin'], { input: Buffer.from(updates.join(''), 'latin1') });
  git(dir, ['pack-refs']);
  git(dir, ['read-tree', 'main']);
  const staged = [
    `100644 ${blob} 2\tboth-sides`,
    `100755 ${writeObject(dir, 'blob', 'theirs')} 3\tboth-sides`,
    `160000 ${first} 0\tmodule`,
  ];
  git(dir, ['update-index', '--index-info'], { input: `${staged.join('\n')}\n` });
  git(dir, ['update-ref', 'refs/tags/with-module', git(dir, ['mktree'], { input: moduleTree(dir, first) })]);

  mkdirSync(join(dir, 'a/c'), { recursive: true });
  writeFileSync(join(dir, 'untracked'), '');
  mkdirSync(join(dir, '.git/refs/remotes/origin'), { recursive: true });
  writeFileSync(join(dir, '.git/refs/remotes/origin/HEAD'), 'ref: refs/remotes/origin/main\n');
  writeFileSync(join(dir, '.git/ORIG_HEAD'), `${merge}\n`);
  writeFileSync(join(dir, '.git/FETCH_HEAD'), `${side}\t\tbranch 'side' of elsewhere\n`);
  writeReflog(dir, 'refs/heads/main', [
    [undefined, first, 1],
    [first, second, 2],
    [second, merge, 5],
    [merge, last, 6],
  ]);
  writeReflog(dir, 'HEAD', [
    [undefined, first, 1],
    [first, side, 2, 'checkout: moving from gone to side'],
    [side, second, 3, `checkout: moving from side to ${second}`],
    [second, side, 4, `checkout: moving from ${second} to side`],
    [side, last, 7, 'checkout: moving from side to main'],
  ]);
  appendFileSync(
    join(dir, '.git/config'),
    `[remote "origin"]\nurl = ../origin\nfetch = +refs/heads/*:refs/remotes/origin/*\n` +
      `[remote "fork"]\nurl = ../fork\nfetch = +refs/heads/*:refs/remotes/fork/*\n` +
      `[branch "main"]\nremote = origin\nmerge = refs/heads/main\n` +
      `[branch "side"]\nremote = origin\nmerge = refs/heads/side\n` +
      `[branch "other"]\nremote = .\nmerge = refs/heads/side\n`,
  );
  return { dir, first, second, side, merge, last, tree, blob, tag };
}

function moduleTree(dir, commit) {
  const listing = git(dir, ['ls-tree', 'main']);
  return `${listing}\n160000 commit ${commit}\tmodule\n040000 tree ${writeObject(dir, 'tree', '')}\tempty\n`;
}
