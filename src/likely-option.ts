// Guessing which option someone meant, for the warning about an unknown one.

/** For some options, what git and other libraries call them, as `fold` spells it. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  maxCount: 'depth limit max n count number maxentries',
  since: 'after',
  until: 'before',
  order: 'sort sorting',
  paths: 'file files filepath filepaths pathspec pathspecs',
  prefix: 'path paths dir folder',
  changes: 'diff namestatus nameonly raw stat',
  length: 'abbrev short size',
  peel: 'dereference deref',
  match: 'pattern glob',
  signal: 'abort',
  threads: 'concurrency workers jobs parallel',
};
/** No option's name is near this long, and comparing takes time by the length. */
const MAX_NAME_LENGTH = 64;

function fold(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

/** How many letters must be added, dropped or changed to make `b` of `a`. */
function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}

/** The one of `known` that `name` is another word for, misspells, or has a part in common with. */
export function likelyOption(name: string, known: readonly string[]): string | undefined {
  const given = fold(name.slice(0, MAX_NAME_LENGTH));
  const distances = known.map((option) => editDistance(given, fold(option)));
  const least = Math.min(...distances);
  return (
    known.find((option) => OTHER_NAMES[option]?.split(' ').includes(given)) ??
    (least <= (given.length > 4 ? 2 : 1) ? known[distances.indexOf(least)] : undefined) ??
    known.find((option) => given.includes(fold(option)) || (given.length > 2 && fold(option).includes(given)))
  );
}
