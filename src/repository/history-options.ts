// Checks the options of the history calls, and brings them into the form that the work takes.
import { expect, isObject, checkFlags } from '../expect';
import type { DescribeOptions, LogOptions } from '../history/types';
import type { DiffRequest, LogRequest } from '../history/walk/log';
import type { Pathspec } from '../trees/tree-path';
import type { DiffOptions, RepositoryPath } from '../trees/types';
import type { OpenRepository } from './open-repository';

const ORDERS = ['date', 'author-date', 'topo'];
const LOG_FLAGS = ['firstParent', 'summary', 'reverse', 'merges', 'follow', 'mailmap'] as const;
const DESCRIBE_FLAGS = ['tags', 'firstParent', 'long', 'always'] as const;

export function diffRequest(open: OpenRepository, call: string, options: DiffOptions): DiffRequest {
  checkFlags(call, options, [], ['paths', 'renames', 'copies']);
  const [renames, copies] = [percentage('renames', options.renames), percentage('copies', options.copies)];
  const isWanted = (renames ?? copies) !== undefined;
  return {
    paths: pathList(open, options.paths),
    renames: isWanted ? { percent: copies || renames || 0, copies: copies !== undefined } : undefined,
  };
}

export function logRequest(open: OpenRepository, options: LogOptions<RepositoryPath>): LogRequest {
  checkFlags('log', options, LOG_FLAGS, ['paths', 'order', 'maxCount', 'since', 'until', 'changes']);
  const {
    firstParent,
    order,
    reverse,
    maxCount,
    merges,
    summary = false,
    follow = false,
    mailmap = false,
  } = options;
  expectValue(order === undefined || ORDERS.includes(order), `order as one of ${ORDERS.join(', ')}`, order);
  if (maxCount !== Infinity) expectCount('maxCount', maxCount);
  const paths = pathList(open, options.paths) ?? [];
  expectValue(!follow || paths.length === 1, 'exactly one path to follow', paths.length);

  const asked = options.changes === true ? {} : options.changes;
  expect(
    asked === undefined || asked === false || isObject(asked),
    'changes as a boolean or an object',
    asked,
  );
  const changes = asked ? diffRequest(open, 'log', asked) : undefined;
  expect(!follow || !changes?.paths, 'no changes.paths together with follow', changes?.paths);
  const [since, until] = [seconds('since', options.since), seconds('until', options.until)];
  const rules = { firstParent, order, reverse, maxCount, merges, since, until };
  return { rules, paths, summary, follow, changes, mailmap };
}

export function checkDescribeOptions(options: DescribeOptions): void {
  checkFlags('describe', options, DESCRIBE_FLAGS, ['match', 'exclude', 'abbrev']);
  for (const name of ['match', 'exclude'] as const) {
    const isText = [options[name] === undefined ? [] : options[name]]
      .flat()
      .every((one) => typeof one === 'string');
    expect(isText, `${name} as a string or an array of strings`, options[name]);
  }
  expectCount('abbrev', options.abbrev);
  expectValue(!options.long || options.abbrev !== 0, 'abbrev above 0 together with long', 0);
}

function pathList(open: OpenRepository, paths: DiffOptions['paths']): Pathspec[] | undefined {
  expect(paths === undefined || Array.isArray(paths), 'paths as an array', paths);
  return paths && open.paths(paths);
}

/** `undefined` if it is off, and 0 for git's default. */
function percentage(name: string, value: unknown): number | undefined {
  if (value === undefined || typeof value === 'boolean') return value ? 0 : undefined;
  const isValid = typeof value === 'number' && value >= 0 && value <= 100;
  expectValue(isValid, `${name} as a boolean or a percentage from 0 to 100`, value);
  return value as number;
}

function seconds(name: string, value: unknown): number | undefined {
  if (value === undefined) return undefined;
  // A Date of another realm is no instance of ours.
  const isDate = Object.prototype.toString.call(value) === '[object Date]';
  const time = isDate ? (value as Date).getTime() / 1000 : value;
  expectValue(
    typeof time === 'number' && !Number.isNaN(time),
    `${name} as a Date or a number of seconds`,
    value,
  );
  return Math.floor(time as number);
}

function expectCount(name: string, value: unknown): void {
  const isCount = Number.isInteger(value) && (value as number) >= 0;
  expectValue(value === undefined || isCount, `${name} as a whole number of at least 0`, value);
}

/** Like `expect`, for a value that may be of the right type and yet wrong. */
function expectValue(holds: boolean, expected: string, received: unknown): void {
  if (holds) return;
  const isShown = typeof received === 'number' || typeof received === 'string';
  expect(isShown, expected, received);
  throw new TypeError(
    `Expected ${expected}, received ${typeof received === 'string' ? `'${received}'` : received}`,
  );
}
