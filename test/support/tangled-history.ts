// Small histories with all that makes a walk hard: octopus merges, merges that drop or invent
// changes, reverts, several roots, equal and skewed dates, and files that turn into folders.
import { git, initRepository } from './git';
import { seededRandom } from './random';

const FILES = ['a', 'a.b', 'a/x', 'a/y/z', 'a0', 'docs/[slug].md', 'docs/é.md', 'docs/deep/er', 'm', 'm/n'];
const MODES = ['100644', '100644', '100644', '100755', '120000', '160000'];

/** Every file and folder that such a history may have, some in other spellings, and some it never has. */
export const PATHS = [...FILES, 'a/', 'a/y', 'm/', 'docs', './docs//deep/', 'docs/../a0', '.', 'no', 'a0/no'];

const CLOCKS = {
  steady: (i) => 1000 + i,
  equal: (i) => 1000 + (i >> 4),
  skewed: (i, random) => 1000 + i + (random(4) === 0 ? random(60) - 30 : 0),
  random: (i, random) => 1000 + random(20),
};

/** One case for each kind of clock. */
export const CASES = Object.keys(CLOCKS).map((clock, seed) => ({ clock, seed }));

/** Commit `i` is `ids[i]` and the branch `c<i>`. `main` is the last. */
export function tangledHistory({ seed, clock, count = 80, init = [] }) {
  const random = seededRandom(seed);
  const dir = initRepository('--bare', ...init);
  const digits = init.includes('--object-format=sha256') ? 64 : 40;
  const states = [];
  let stream = [1, 2, 3].map((n) => `blob\nmark :${count + n}\ndata 1\n${n}\n`).join('');

  for (let i = 0; i < count; i++) {
    const wanted =
      i === 0 || (i < count / 2 && random(15) === 0) ? 0 : [1, 1, 1, 1, 2, 2, 2, 3, 5][random(9)];
    const parents = [...new Set(Array.from({ length: wanted }, () => i - 1 - random(Math.min(i, 8))))];
    const state = new Map();
    const put = (path, value) => {
      for (const other of state.keys()) {
        if (`${other}/`.startsWith(`${path}/`) || path.startsWith(`${other}/`)) state.delete(other);
      }
      if (value) state.set(path, value);
    };
    for (const path of parents.length > 0 ? FILES : []) {
      const value = states[parents[random(parents.length)]].get(path);
      if (value) put(path, value);
    }
    for (let edits = parents.length > 1 ? Number(random(4) === 0) : random(3); edits > 0; edits--) {
      const mode = MODES[random(MODES.length)];
      const content = mode === '160000' ? String(1 + random(2)).repeat(digits) : `:${count + 1 + random(3)}`;
      put(FILES[random(FILES.length)], random(6) === 0 ? undefined : `${mode} ${content}`);
    }
    states.push(state);

    stream += `commit refs/heads/c${i}\nmark :${i + 1}\n`;
    stream += `committer committer <committer@example.com> ${CLOCKS[clock](i, random)} +0000\n`;
    stream += `data <<END\ncommit ${i}\nEND\n`;
    stream += parents.map((parent, nth) => `${nth === 0 ? 'from' : 'merge'} :${parent + 1}\n`).join('');
    stream += `deleteall\n${[...state].map(([path, value]) => `M ${value} ${path}\n`).join('')}\n`;
  }
  git(dir, ['fast-import', '--quiet'], { input: `${stream}reset refs/heads/main\nfrom :${count}\n` });
  return { dir, ids: lines(git(dir, ['rev-parse', ...states.map((_, i) => `c${i}`)])) };
}

export function lines(text) {
  return text === '' ? [] : text.split('\n');
}

/** The ids that `git rev-list` prints. Paths are literal, as they are in the library. */
export function revList(dir, args, paths = []) {
  return lines(git(dir, ['--literal-pathspecs', 'rev-list', ...args, '--', ...paths]));
}
