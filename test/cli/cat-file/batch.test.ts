// Long runs, which take the bulk paths, against the installed git.
import { beforeAll, describe, expect, test } from 'vitest';
import { expectSameAsGit, packlens } from '../../support/cli';
import { commitFiles, git, gitBytes, initRepository } from '../../support/git';
import { packedRepository, untidyRepository } from '../../support/history';
import { randomBytes, seededRandom, shuffled } from '../../support/random';

const STORAGE = '%(objectname) %(objectsize:disk) %(deltabase)';

/** Two packs of deltas, and some loose objects. Sizes lie on both sides of each limit of the output. */
function build(algorithm) {
  const dir = initRepository(`--object-format=${algorithm}`);
  const random = seededRandom(3);
  const sizes = [0, 1, 9, 10, 99, 1000, 40_000, 300_000];
  for (const branch of ['packed', 'main']) {
    const stream = [];
    for (let n = 0; n < 60; n++) {
      const file = random(sizes.length);
      const data = randomBytes(sizes[file], file);
      data[random(data.length)] = random(256);
      const head = `commit refs/heads/${branch}\ncommitter committer <committer@example.com> ${n} +0000\ndata 0\n`;
      stream.push(Buffer.from(`${head}M 644 inline d${file % 3}/f${file}\ndata ${data.length}\n`), data);
    }
    git(dir, ['fast-import', '--quiet'], { input: Buffer.concat(stream) });
    git(dir, ['repack', '-dq']);
  }
  git(dir, ['reset', '-q', '--hard']);
  commitFiles(dir, { loose: 'loose\n' });
  git(dir, ['tag', '-m', 'tag', 'tag']);
  return dir;
}

/** The replies of `--batch` in a canonical order. */
function sortedReplies(output) {
  const replies = [];
  for (let at = 0; at < output.length;) {
    const headerEnd = output.indexOf('\n', at);
    const end = headerEnd + Number(output.toString('latin1', at, headerEnd).split(' ')[2]) + 2;
    replies.push(output.subarray(at, end));
    at = end;
  }
  return Buffer.concat(replies.sort(Buffer.compare));
}

let dir;
let ids;
let names;

function prepare(algorithm) {
  dir = build(algorithm);
  ids = git(dir, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n');
  const others = [
    'HEAD',
    'tag',
    'HEAD~9:d1',
    'HEAD:loose',
    'nothing',
    ids[0].toUpperCase(),
    ids[1].slice(0, 9),
  ];
  const absent = ['0', 'F', 'g'].map((digit) => digit.repeat(ids[0].length));
  names = shuffled([...ids, ...ids.slice(0, 50), ...others, ...absent], 1);
}

const lines = (list, ending = '\n') => list.map((line) => line + ending).join('');
const cat = (args, input = '') => expectSameAsGit(dir, ['cat-file', ...args], { input });

describe('SHA-1', () => {
  beforeAll(() => prepare('sha1'));

  test.each([
    '--batch',
    '--batch-check',
    '--batch=%(objectsize)%%(x)',
    `--batch=${STORAGE}`,
    '--batch-check=x',
  ])('%s answers ids and names in the order asked', (mode) => void cat([mode], lines(names)));

  test('%(rest) comes back with its own object, from lines that end in CRLF', () => {
    cat(
      ['--batch=%(rest) %(objecttype)'],
      lines(
        names.map((name, n) => (n % 3 ? `${name} \tno. ${n}` : name)),
        '\r\n',
      ),
    );
  });

  test.each([
    '--batch-check=%(objecttype) %(objectname) %(objectsize) %(rest)',
    '--batch-check=%(rest)|%(rest)',
    '--batch-check',
    '--batch=%(rest)',
  ])('%s answers the lines of rev-list --objects, and odd ones among them', (mode) => {
    const listed = git(dir, ['rev-list', '--objects', '--all']).split('\n');
    cat([mode], lines(listed));
    const endings = ['', ' ', '\t \ta  b ', ' a\r', '\r', ' a\rb', ' a\0b', ' \xe9'];
    const odd = [...endings.map((ending) => ids[2] + ending), `${'0'.repeat(40)} absent`];
    cat([mode], `${lines(odd.flatMap((line) => [...listed.slice(0, 40), line]))}${ids[3]} no newline`);
  });

  test.each(['--buffer', '--no-buffer'])('--batch-command %s mixes info and contents', (flag) => {
    const random = seededRandom(2);
    cat(['--batch-command', flag], lines(names.map((name) => `${random(2) ? 'info' : 'contents'} ${name}`)));
  });

  test('more requests than one run holds are all answered', () => {
    cat(['--batch-check', '--buffer'], lines(ids).repeat(Math.ceil(150_000 / ids.length)));
  });

  test.each(['packlens.threads=1', 'packlens.cacheBytes=0', 'packlens.verify=hash'])(
    '-c %s changes nothing',
    (pair) => {
      expectSameAsGit(dir, ['-c', pair, 'cat-file', '--batch'], { input: lines(names) });
    },
  );

  test.each(['--batch', '--batch-check', '--batch-check=%(objectname)', `--batch-check=${STORAGE}`])(
    '--batch-all-objects %s',
    (mode) => void cat(['--batch-all-objects', mode]),
  );

  test('--unordered gives the same replies in some order', () => {
    const all = ['cat-file', '--batch-all-objects'];
    const { stdout } = packlens(dir, [...all, '--unordered', '--batch']);
    expect(sortedReplies(stdout).equals(gitBytes(dir, [...all, '--batch']))).toBe(true);
    const headers = String(packlens(dir, [...all, '--unordered', '--batch-check']).stdout);
    expect(headers.trimEnd().split('\n').sort()).toEqual(git(dir, [...all, '--batch-check']).split('\n'));
  });

  test.each([
    ['object:type=tree', (type) => type === 'tree'],
    ['blob:none', (type) => type !== 'blob'],
    ['blob:limit=1000', (type, size) => type !== 'blob' || size < 1000],
  ])('--filter=%s keeps the objects that git describes so', (spec, passes) => {
    const rows = git(dir, ['cat-file', '--batch-all-objects', '--batch-check']).split('\n');
    const kept = rows.map((row) => row.split(' ')).filter(([, type, size]) => passes(type, Number(size)));
    const expected = gitBytes(dir, ['cat-file', '--batch'], { input: lines(kept.map(([id]) => id)) });
    const args = ['cat-file', '--batch-all-objects', '--batch', `--filter=${spec}`];
    expect(packlens(dir, args).stdout.equals(expected)).toBe(true);
    expect(sortedReplies(packlens(dir, [...args, '--unordered']).stdout).equals(expected)).toBe(true);
  });

  test('replace refs apply in a long run, and a chain that is too deep fails in its turn', () => {
    const commits = git(dir, ['rev-list', '-7', 'packed']).split('\n');
    git(dir, ['replace', commits[5], commits[6]]);
    cat(['--batch'], lines(names));
    for (let n = 0; n < 5; n++) git(dir, ['update-ref', `refs/replace/${commits[n]}`, commits[n + 1]]);
    expect(cat(['--batch-check'], lines([...Array(50).fill('tag'), commits[0], 'tag'])).status).toBe(128);
  });
});

describe('SHA-256', () => {
  beforeAll(() => prepare('sha256'));

  test('batches and listings are as in git', () => {
    cat(['--batch'], lines(names));
    cat(['--batch-all-objects', `--batch-check=${STORAGE}`]);
    cat(['-p', 'HEAD:']);
  });
});

test('an object that is too large to hold is streamed, loose or packed', () => {
  dir = initRepository();
  commitFiles(dir, { large: Buffer.alloc(17 * 2 ** 20, 'some text\n'), small: 'small' });
  const limit = ['-c', 'packlens.maxObjectSize=1m', 'cat-file'];
  expectSameAsGit(dir, [...limit, 'blob', 'HEAD:large']);
  git(dir, ['repack', '-adq']);
  expectSameAsGit(dir, [...limit, '--batch'], { input: `HEAD:large\n${'HEAD:small\n'.repeat(50)}` });
});

test("storage is git's for ref-deltas, the empty tree and loose objects, with sizes and without", () => {
  dir = packedRepository({ config: ['repack.useDeltaBaseOffset=false'], commits: 20 });
  const emptyTree = git(dir, ['hash-object', '-w', '-t', 'tree', '--stdin'], { input: '' });
  git(dir, ['pack-objects', '-q', '.git/objects/pack/pack'], { input: `${emptyTree}\n` });
  git(dir, ['hash-object', '-w', '--stdin'], { input: 'loose' });
  for (const format of [STORAGE, `%(objecttype) %(objectsize) ${STORAGE}`]) {
    expect(cat(['--batch-all-objects', `--batch-check=${format}`]).stdout).toMatch(/ [1-9a-f]\w{39}\n/);
  }
});

test('where packs overlap, the storage of all objects is that of the same ids asked in turn', () => {
  dir = untidyRepository();
  const all = String(packlens(dir, ['cat-file', '--batch-all-objects', `--batch-check=${STORAGE}`]).stdout);
  const input = all.replace(/ .*/g, '');
  expect(all).toBe(String(packlens(dir, ['cat-file', `--batch-check=${STORAGE}`], { input }).stdout));
  expect(input).toBe(`${git(dir, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)'])}\n`);
});

test('a repository with no objects has an empty list', () => {
  dir = initRepository();
  expect(cat(['--batch-all-objects', '--batch']).stdout).toBe('');
});
