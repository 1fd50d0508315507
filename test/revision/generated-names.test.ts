// Seeded names, sound and malformed, against git. `PACKLENS_TEST_SEEDS` sets the number of seeds.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gitIsAtLeast } from '../support/git';
import { seededRandom } from '../support/random';
import { expectAnswersFromGit, ourAnswers } from './oracle';
import { DAY, PATHS, sampleRepository, START, writeColliding } from './sample';

const SEEDS = Number(process.env.PACKLENS_TEST_SEEDS ?? 2);
const CURRENT = gitIsAtLeast(2, 55);

const REFS =
  'HEAD HEAD @ main main side other orphan both v1 nested tree blob top origin origin/main heads/both'
    .concat(
      ' refs/heads/main tags/v1 with-module with-module ORIG_HEAD FETCH_HEAD caf\xe9 absent @{-1} @{-2} @{-3} @{-4}',
    )
    .split(' ');
const SELECTORS = ['0', '1', '2', '01', 'u', 'UPSTREAM', 'push', '-1', 'x', '', '2023-11-17 12:00:00 +0100'];
const OPERATORS =
  '~ ~0 ~1 ~2 ~9 ^ ^0 ^1 ^2 ^3 ^4 ^{} ^{commit} ^{tree} ^{blob} ^{tag} ^{object} ^{x} ^{/}'.split(' ');
const SEARCHES = [
  'fix',
  '^fix',
  'fix: [a-c]',
  'a (typo|body)',
  '!-fix',
  '!!urgent',
  '!x',
  'alone$',
  '(',
  '{braces}',
];
const NOISE = [...'~^{}@:/.-! 0123g*\\', '..', '@{', '^{', '-g', '4294967296', '\xff'];

function generateName(random, ids) {
  const pick = (items) => items[random(items.length)];
  const short = () => pick(ids).slice(0, pick([3, 4, 4, 4, 5, 8, 39, 64]));
  const path = () => {
    const parts = Array.from({ length: pick([0, 1, 1, 1, 2, 3]) }, () =>
      pick(random(4) ? PATHS : ['..', '', 'b', 'empty']),
    );
    return pick(['', '', '', '', './', '../', '/']) + parts.join('/');
  };
  const base = pick([
    () => pick(REFS),
    () => pick(REFS),
    () => `${pick(['', ...REFS])}@{${random(5) ? pick(SELECTORS) : START + random(8) * DAY}}`,
    () => (random(4) ? short() : short().toUpperCase()),
    () => `${pick(['v1-2', 'v1-2', 'a/b-0', 'v1', '-1', 'v..1-2'])}-g${short()}`,
  ])();
  const operator = () => (random(6) ? pick(OPERATORS) : `^{/${pick(SEARCHES)}}`);
  const revision = base + Array.from({ length: pick([0, 0, 1, 1, 2, 3]) }, operator).join('');
  let name = pick([
    () => revision,
    () => revision,
    () => `${revision}:${path()}`,
    () => `${pick(['HEAD', 'with-module'])}:${path()}`,
    () => `:${pick(['', '', '0:', '2:', '3:', '4:'])}${random(4) ? path() : 'both-sides'}`,
    () => `:/${pick(SEARCHES)}`,
  ])();
  for (let edits = pick([0, 0, 0, 1, 2]); edits > 0; edits--) {
    const at = random(name.length + 1);
    name = name.slice(0, at) + (random(3) ? pick(NOISE) : '') + name.slice(at + random(2));
  }
  return name;
}

/** The differences that docs/revisions.md lists. */
function differsByDesign({ name, fatal, stdout }, ids) {
  const overlongId = ids.some((id) => new RegExp(`${id}[0-9a-f]`, 'i').test(name));
  const braceInDate = /@\{[^}]*\}.*\}/.test(name) && (stdout.endsWith(' missing\n') || name.includes(':'));
  const overflows = Number(/@\{-?(\d+)\}/.exec(name)?.[1]) >= 2 ** 31;
  return fatal?.code === 'UNSUPPORTED' || overlongId || braceInDate || overflows;
}

/** Since 2.39, git has become stricter about describe output and braces before a colon. */
function changedSinceOldGit({ name }) {
  return /-g/.test(name.replace(/^(v1-2|a\/b-0)-g/, '')) || /(^|[^@^])\{.*:/.test(name);
}

describe.each(['sha1', 'sha256'])('generated names in a %s repository', (format) => {
  const { dir, ...named } = sampleRepository(format);
  const ids = [
    ...Object.values(named),
    ...writeColliding(dir, 'abcd', ['commit', 'tree', 'blob'], format),
    ...writeColliding(dir, '1234', ['tag', 'blob'], format),
  ];

  test.each(Array.from({ length: SEEDS }, (_, seed) => seed + (format === 'sha1' ? 0 : 1001)))(
    'seed %i',
    (seed) => {
      const random = seededRandom(seed);
      const options = { followSymlinks: seed % 2 === 1, stderr: CURRENT };
      const start = seed % 3 === 1 ? join(dir, 'a') : dir;
      const list = Array.from({ length: 2500 }, () => generateName(random, ids));
      const deaths = new Set();
      const answers = ourAnswers(start, list, options).filter((answer) => {
        if (differsByDesign(answer, ids) || (!CURRENT && changedSinceOldGit(answer))) return false;
        // Each name that ends a batch costs a process, so one of each kind must do.
        const kind = answer.fatal?.message.replace(/'.*'|\d+/g, '');
        return kind === undefined || (!deaths.has(kind) && deaths.add(kind));
      });
      expectAnswersFromGit(start, answers, options);
      expect(answers.filter(({ stdout }) => /^[0-9a-f]+\n/.test(stdout)).length).toBeGreaterThan(400);
    },
  );
});
