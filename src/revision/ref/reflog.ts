// `@{n}`, `@{date}` and `@{-n}`.
import type { RefStore } from '../../git-dir/refs/ref-store';
import type { ReflogEntry, ResolvedRef } from '../../git-dir/refs/types';
import { parseDate, rfc2822Date } from './date';
import { fatal, type Scope } from '../scope';

/** A number this large is a time, not a count of entries. */
const MIN_TIMESTAMP = 100_000_000;
const CHECKOUT = 'checkout: moving from ';

/** What `ref` held at `selector`, the text in the braces. `label` is the ref as messages name it. */
export function earlierValue(
  scope: Scope,
  ref: ResolvedRef,
  selector: string,
  label: string,
): string | undefined {
  const number = /^\d+$/.test(selector) ? Number(selector) : undefined;
  const steps = number !== undefined && number < MIN_TIMESTAMP ? number : undefined;
  // Text with a closing brace is the rest of a longer name, as in `HEAD@{1}:{a}`, and no date.
  const time =
    steps !== undefined ? 0 : (number ?? (selector.includes('}') ? undefined : parseDate(selector)));
  if (time === undefined) return undefined;

  let newer: ReflogEntry | undefined;
  let count = 0;
  for (const entry of scope.context.refs.reflog(ref.name)) {
    if (count++ === steps || entry.time <= time) return valueAfter(scope, ref, entry, newer, time);
    newer = entry;
  }
  if (steps === 0) return ref.id;
  const oldest = newer;
  if (!oldest) throw fatal('NOT_FOUND', `log for ${ref.name} is empty`);
  if (time !== 0) {
    scope.warn(`log for '${label}' only goes back to ${rfc2822Date(oldest.time, oldest.zone)}`);
    return isNull(oldest.oldId) ? oldest.newId : oldest.oldId;
  }
  if (count === steps && !isNull(oldest.oldId)) return oldest.oldId;
  throw fatal('NOT_FOUND', `log for '${label}' only has ${count} entries`);
}

/** Where the log has no later word on the ref, git trusts the ref over the log. */
function valueAfter(
  scope: Scope,
  ref: ResolvedRef,
  entry: ReflogEntry,
  newer: ReflogEntry | undefined,
  time: number,
): string {
  const warn = (what: string): void =>
    scope.warn(`log for ref ${ref.name} ${what} ${rfc2822Date(entry.time, entry.zone)}`);
  if (newer && !isNull(newer.oldId)) {
    if (newer.oldId !== entry.newId) warn('has gap after');
    return entry.newId;
  }
  if (entry.time === time) return entry.newId;
  if (entry.newId !== ref.id) warn('unexpectedly ended on');
  return ref.id;
}

function isNull(id: string): boolean {
  return !/[^0]/.test(id);
}

/** The branch or id that HEAD left in the `nth` checkout from the last. */
export function priorCheckout(refs: RefStore, nth: number): string | undefined {
  let left = nth;
  for (const { message } of refs.reflog('HEAD')) {
    const end = message.startsWith(CHECKOUT) ? message.indexOf(' to ', CHECKOUT.length) : -1;
    if (end >= 0 && --left === 0) return message.slice(CHECKOUT.length, end);
  }
  return undefined;
}
