// Histories in which files are edited, renamed, copied, deleted and added again, on lines that fork and merge.
import { git, gitBytes, gitIsAtLeast, initRepository } from '../support/git';
import { seededRandom } from '../support/random';
import { lines } from '../support/tangled-history';

const FOLDERS = ['', 'a/', 'a/b/', 'c/', 'é/'];
const NAMES = ['one', 'two', 'index', 'x.md', 'y.md', 'ü'];

export const ALL_PATHS = FOLDERS.flatMap((folder) => NAMES.map((name) => folder + name));

/** `PACKLENS_TEST_SEEDS` raises the number of generated histories. */
export function seeds(count) {
  return Array.from({ length: Number(process.env.PACKLENS_TEST_SEEDS ?? count) }, (_, seed) => seed);
}

/** Commit `i` is `ids[i]` and the branch `c<i>`. `main` is the last. Odd seeds have wrong clocks. */
export function movingHistory({ seed, count = 70, merges = true, init = [] }) {
  const random = seededRandom(seed + 500);
  const pick = (items) => items[random(items.length)];
  const countsLastLine = gitIsAtLeast(2, 44);
  // Few distinct lines make equal scores common. Before 2.44, git overlooked a last line with no newline.
  const line = () => `${'text '.repeat(pick([1, 1, 2, 30]))}${random(40)}${pick(['\n', '\n', '\r\n'])}`;
  const fresh = () => [
    ...(random(8) === 0 ? ['\0\n'] : []),
    ...Array.from({ length: pick([0, 3, 8, 8, 20]) }, line),
    ...(random(4) === 0 && countsLastLine ? ['end'] : []),
  ];
  const edited = ({ mode, text }, edits) => {
    const copy = [...text];
    for (; edits > 0; edits--) copy.splice(random(Math.max(copy.length - 1, 0)), random(2), line());
    return { mode, text: copy };
  };

  const states = [];
  let stream = '';
  for (let i = 0; i < count; i++) {
    const wanted = i === 0 ? 0 : merges ? pick([1, 1, 1, 1, 2, 2, 3]) : 1;
    const parents = [
      ...new Set(Array.from({ length: wanted }, () => i - 1 - random(merges ? Math.min(i, 4) : 1))),
    ];
    const state = new Map(states[parents[0]]);
    for (const path of parents.length > 1 ? ALL_PATHS : []) {
      const file = states[pick(parents)].get(path);
      if (file) state.set(path, file);
      else state.delete(path);
    }
    for (let steps = i === 0 ? 12 : parents.length > 1 ? random(2) : pick([1, 1, 2, 8]); steps > 0; steps--) {
      const [from, to] = [pick([...state.keys()]), pick(ALL_PATHS)];
      const file = state.get(from);
      const action =
        i > 0 && file ? pick(['add', 'edit', 'edit', 'move', 'move', 'move', 'copy', 'delete']) : 'add';
      if (action === 'add') state.set(to, { mode: pick([644, 644, 644, 644, 755, 120000]), text: fresh() });
      if (action === 'edit') state.set(from, edited(file, 1));
      if (action === 'move' || action === 'delete') state.delete(from);
      if (action === 'move' || action === 'copy') state.set(to, edited(file, pick([0, 0, 1, 2, 5])));
    }
    states.push(state);

    const time = 1e9 + 10 * i + (seed % 2 === 1 && random(4) === 0 ? 10 * random(12) - 60 : 0);
    stream += `commit refs/heads/c${i}\nmark :${i + 1}\n`;
    stream += `author author ${random(3)} <author${random(3)}@example.com> ${time - random(100)} +0000\n`;
    stream += `committer committer <committer@example.com> ${time} +0000\ndata <<END\ncommit ${i}\nEND\n`;
    stream += parents.map((parent, nth) => `${nth === 0 ? 'from' : 'merge'} :${parent + 1}\n`).join('');
    stream += 'deleteall\n';
    for (const [path, { mode, text }] of state) {
      stream += `M ${mode} inline ${path}\ndata ${text.join('').length}\n${text.join('')}\n`;
    }
  }
  const dir = initRepository('--bare', ...init);
  git(dir, ['fast-import', '--quiet'], { input: `${stream}reset refs/heads/main\nfrom :${count}\n` });
  return { dir, ids: lines(git(dir, ['rev-parse', ...states.map((_, i) => `c${i}`)])) };
}

const LETTERS = { added: 'A', deleted: 'D', modified: 'M', 'type-changed': 'T', renamed: 'R', copied: 'C' };

/** A change as a line of `--raw --no-abbrev`. */
export function rawLine({ status, path, oldPath, similarity, before, after }) {
  const mode = (item) => (item?.mode ?? 0).toString(8).padStart(6, '0');
  const id = (item) => item?.id ?? '0'.repeat((before ?? after).id.length);
  const score = oldPath === undefined ? '' : `${String(similarity).padStart(3, '0')}\t${oldPath}`;
  return `:${mode(before)} ${mode(after)} ${id(before)} ${id(after)} ${LETTERS[status]}${score}\t${path}`;
}

/** The lines that git prints, without the empty ones. Paths are literal and unquoted. */
export function gitLog(dir, args, paths = [], command = ['log', '--format=%H', '--no-abbrev']) {
  const output = gitBytes(dir, [
    '-c',
    'core.quotePath=false',
    '--literal-pathspecs',
    ...command,
    ...args,
    '--',
    ...paths,
  ]);
  return output.toString().split('\n').filter(Boolean);
}

/** What `gitLog` gives with `--raw`. */
export function rawLog(commits) {
  return [...commits].flatMap(({ id, changes }) => [id, ...changes.map(rawLine)]);
}
