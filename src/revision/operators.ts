// A revision: a base name, then any number of `~n`, `^n`, `^{type}`, `^{}` and `^{/text}`.
// It is taken apart from its end and evaluated from its start, with no recursion.
import { PacklensError } from '../errors';
import type { ObjectType } from '../object-type';
import { resolveBaseName } from './base-name';
import { searchMessages } from './message-search';
import { ancestorOf, parentsOf } from './parents';
import { peel, type Peeled } from './peel';
import { Failure, type Outcome, type Scope } from './scope';
import type { Hint } from './short-id/disambiguate';

const MAX_COUNT = 2 ** 31 - 1;
/** Each `^{…}` that fails has the name up to it read again as a base name. */
const MAX_BRACES = 1000;
const BRACED = /^(?:(commit|tag|tree|blob|object|)\}|\/)/;

/** An operator lies between `start` and `end` in the name. */
type Operator = { start: number; end: number } & (
  { kind: '~' | '^'; count: number } | { kind: ObjectType | 'object' | '' | '/' }
);

export function resolveRevision(scope: Scope, name: string, outerHint: Hint | undefined): Outcome {
  const operators: Operator[] = [];
  let hint = outerHint;
  let end = name.length;
  let braces = 0;
  for (let operator; (operator = operatorEndingAt(name, end)); end = operator.start) {
    if (!('count' in operator) && ++braces > MAX_BRACES) {
      throw new PacklensError('LIMIT_EXCEEDED', `a name may have at most ${MAX_BRACES} ^{...} operators`);
    }
    operators.push(operator);
    hint = hintFrom(operator);
    // git refuses such a count before it looks at what precedes it.
    if ('count' in operator && operator.count > MAX_COUNT) break;
  }

  const innermost = operators.at(-1);
  const overflows = innermost !== undefined && 'count' in innermost && innermost.count > MAX_COUNT;
  let outcome = overflows ? Failure.Missing : resolveBaseName(scope, name.slice(0, end), hint);
  for (let operator; (operator = operators.pop());) {
    if ('count' in operator) {
      if (typeof outcome === 'string')
        outcome = climb(scope, outcome, operator.kind, operator.count) ?? Failure.Missing;
    } else {
      const text = name.slice(0, operator.end);
      const id: string | undefined =
        typeof outcome === 'string' ? applyBraces(scope, outcome, operator, text) : undefined;
      // The braces may be those of `@{…}` after all. No ref has a `^` in its name.
      outcome = id ?? (text.includes('@{') ? resolveBaseName(scope, text, undefined) : Failure.Missing);
    }
  }
  return outcome;
}

function operatorEndingAt(name: string, end: number): Operator | undefined {
  let digits = end;
  while (digits > 0 && name[digits - 1] >= '0' && name[digits - 1] <= '9') digits--;
  const kind = name.charAt(digits - 1);
  if (kind === '~' || kind === '^') {
    return { kind, count: digits === end ? 1 : Number(name.slice(digits, end)), start: digits - 1, end };
  }
  const start = end >= 4 && name[end - 1] === '}' ? name.lastIndexOf('^{', end - 2) : -1;
  // As in git, anything may follow a type's own closing brace, if it ends in another.
  const braced = start < 0 ? null : BRACED.exec(name.slice(start + 2, end));
  return braced ? { kind: (braced[1] ?? '/') as ObjectType | 'object' | '' | '/', start, end } : undefined;
}

function hintFrom({ kind }: Operator): Hint | undefined {
  if (kind === 'tree') return 'treeish';
  return kind === '~' || kind === '^' || kind === '/' || kind === 'commit' ? 'committish' : undefined;
}

function climb(scope: Scope, start: string, kind: '~' | '^', count: number): string | undefined {
  const { id, type } = peelInScope(scope, start);
  if (type !== 'commit') {
    if (type) scope.error('WRONG_TYPE', `object ${start} is a ${type}, not a commit`);
    return undefined;
  }
  const parents = parentsOf(scope, id);
  if (!parents || count === 0) return parents && id;
  return kind === '^' ? parents.at(count - 1) : ancestorOf(scope, id, count);
}

/** `text` is the name up to the end of the operator. */
function applyBraces(scope: Scope, start: string, operator: Operator, text: string): string | undefined {
  const { kind } = operator;
  if (kind === 'object') {
    if (scope.context.objects.tryInfo(start)) return start;
    scope.blame(scope.context.objects.notFound(start));
    return undefined;
  }
  const wanted = kind === '' ? undefined : kind === '/' ? 'commit' : (kind as ObjectType);
  const { id, type } = peelInScope(scope, start, wanted);
  if (type === undefined) return undefined;
  if (wanted !== undefined && type !== wanted) {
    scope.error(
      'WRONG_TYPE',
      `${text}: expected ${wanted} type, but the object dereferences to ${type} type`,
    );
    return undefined;
  }
  const pattern = text.slice(operator.start + '^{/'.length);
  return kind !== '/' || pattern.startsWith('}') ? id : searchMessages(scope, pattern.slice(0, -1), [id]);
}

/** `peel`, which also blames the object that stopped it if that is missing or malformed. */
export function peelInScope(scope: Scope, start: string, wanted?: ObjectType): Peeled {
  const peeled = peel(scope.context.objects, start, wanted);
  if (!peeled.type) scope.blame(peeled.fault ?? scope.context.objects.notFound(peeled.id));
  return peeled;
}
