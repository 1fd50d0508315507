// The places where a short ref name is looked for.
import type { RefStore } from '../../git-dir/refs/ref-store';
import type { ResolvedRef } from '../../git-dir/refs/types';
import type { Scope } from '../scope';

/** What goes before and after the name. The first rule that matches wins. */
const RULES: readonly (readonly [string, string])[] = [
  ['', ''],
  ['refs/', ''],
  ['refs/tags/', ''],
  ['refs/heads/', ''],
  ['refs/remotes/', ''],
  ['refs/remotes/', '/HEAD'],
];

/** The refs that `name` may stand for, best first. Unless `all` is set, only the best. */
export function matchRefs(scope: Scope, name: string, all: boolean): ResolvedRef[] {
  const matches: ResolvedRef[] = [];
  for (let rule = 0; rule < RULES.length && (all || matches.length === 0); rule++) {
    const full = RULES[rule][0] + name + RULES[rule][1];
    const ref = scope.context.refs.lookup(full);
    if (ref.state === 'found') matches.push(ref);
    else if (ref.symbolic && full !== 'HEAD') scope.warn(`ignoring dangling symref ${full}`);
    else if (ref.state === 'broken' && full.includes('/')) scope.warn(`ignoring broken ref ${full}`);
  }
  return matches;
}

/** The reflogs that `name` may stand for, best first, each with the present value of its ref. */
export function matchReflogs(refs: RefStore, name: string): ResolvedRef[] {
  return RULES.flatMap(([before, after]) => {
    const full = before + name + after;
    const ref = refs.resolve(full);
    const logged = ref && [full, ref.name].find((candidate) => refs.hasReflog(candidate));
    return logged ? [{ id: ref.id, name: logged }] : [];
  });
}

/** The shortest name for which no other ref would be found before `full`. */
export function shortenRef(refs: RefStore, full: string): string {
  for (let rule = RULES.length - 1; rule > 0; rule--) {
    const [before, after] = RULES[rule];
    if (!full.startsWith(before) || !full.slice(before.length).endsWith(after)) continue;
    const name = full.slice(before.length, full.length - after.length);
    if (!RULES.slice(0, rule).some((earlier) => refs.resolve(earlier[0] + name + earlier[1]))) return name;
  }
  return full;
}
