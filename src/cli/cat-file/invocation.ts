// From the arguments of `cat-file` to what it is to do. The checks run in git's order, so that a call
// with several faults gets the same complaint.
import { UsageError } from '../diagnostics';
import { helpText } from '../help';
import { misuse, parseOptions } from '../options';
import type { Option, Syntax } from '../syntax';
import { type Filter, parseFilter } from './filter';

type Query = '-e' | '-p' | '-t' | '-s';
export type Conversion = '--textconv' | '--filters';
type BatchMode = '--batch' | '--batch-check' | '--batch-command';

export interface SingleSettings {
  kind: 'single';
  /** `undefined` in `cat-file <type> <object>`. */
  query: Query | Conversion | undefined;
  type: string;
  name: string;
  path: string | undefined;
  useMailmap: boolean;
}

export interface BatchSettings {
  kind: 'batch';
  mode: BatchMode;
  format: string | undefined;
  conversion: Conversion | undefined;
  allObjects: boolean;
  buffer: boolean;
  unordered: boolean;
  followSymlinks: boolean;
  useMailmap: boolean;
  filter: Filter | undefined;
  inputDelimiter: number;
  outputDelimiter: number;
}

/** The options as given, before any check of how they combine. */
interface Given {
  action?: Query | Conversion | '--batch-all-objects';
  batch?: BatchMode;
  format?: string;
  path?: string;
  filter?: Filter | string;
  buffer?: boolean;
  unordered?: boolean;
  followSymlinks?: boolean;
  useMailmap?: boolean;
  nulInput?: boolean;
  nulBothWays?: boolean;
  allowUnknownType?: boolean;
}

type Switch = { [Key in keyof Given]-?: boolean extends Given[Key] ? Key : never }[keyof Given];

const NUL = 0;
const NEWLINE = 0x0a;

const FORMS = [
  'cat-file <type> <object>',
  'cat-file (-e | -p | -t | -s) <object>',
  `cat-file (--batch | --batch-check | --batch-command) [--batch-all-objects]
                         [--buffer] [--follow-symlinks] [--unordered] [--filter=<spec>] [-Z]`,
];

function syntaxFor(given: Given): Syntax {
  const action = (flag: NonNullable<Given['action']>, help: string): Option => ({
    flag,
    help,
    set() {
      if (given.action !== undefined && given.action !== flag) {
        throw new UsageError(`error: options '${flag}' and '${given.action}' cannot be used together`);
      }
      given.action = flag;
    },
  });
  const batch = (flag: BatchMode, help: string): Option => ({
    flag,
    help,
    value: 'format',
    valueIsOptional: true,
    set(format) {
      if (given.batch) throw new UsageError('error: only one batch option may be specified');
      given.batch = flag;
      given.format = format;
    },
  });
  const toggle = (flag: string, key: Switch, help?: string): Option => ({
    flag,
    help,
    set: () => (given[key] = true),
    unset: flag.startsWith('--') ? () => (given[key] = false) : undefined,
  });
  const options = [
    'One object',
    action('-e', 'print nothing; the exit status tells whether <object> exists'),
    action('-p', 'print the contents, and a tree as a listing'),
    action('-t', 'print the type'),
    action('-s', 'print the size in bytes'),
    toggle('--allow-unknown-type', 'allowUnknownType'),
    toggle('--use-mailmap', 'useMailmap', 'give the proper names and addresses in commits and tags'),
    toggle('--mailmap', 'useMailmap', 'the same as --use-mailmap'),
    'Many objects',
    batch('--batch', 'for each name on stdin, print a header and the contents'),
    batch('--batch-check', 'for each name on stdin, print the header alone'),
    batch('--batch-command', 'obey the commands on stdin: contents, info, mailmap, flush'),
    action('--batch-all-objects', 'answer for every object, and leave stdin unread'),
    toggle('-z', 'nulInput'),
    toggle('-Z', 'nulBothWays', 'end lines with NUL, on stdin and on stdout'),
    toggle('--buffer', 'buffer', 'with --batch-command, hold the answers until a flush'),
    toggle('--follow-symlinks', 'followSymlinks', 'follow the symbolic links in <rev>:<path>'),
    toggle('--unordered', 'unordered', 'with --batch-all-objects, take the fastest order'),
    'Refused, since they would run programs that the repository names',
    action('--textconv', 'convert a file to text'),
    action('--filters', 'convert a file as a checkout would'),
    {
      flag: '--path',
      help: 'the path that picks the conversion',
      value: 'path',
      set: (path) => (given.path = path),
      unset: () => (given.path = undefined),
    },
    'Leaving objects out of a batch',
    {
      flag: '--filter',
      help: 'blob:none, blob:limit=<n> or object:type=<type>',
      value: 'spec',
      set(spec = '') {
        const filter = parseFilter(spec);
        given.filter = given.filter === undefined ? filter : 'combine';
      },
      unset: () => (given.filter = undefined),
    },
  ] satisfies Syntax['options'];
  return { forms: FORMS, options };
}

export function parseSettings(args: readonly string[]): SingleSettings | BatchSettings {
  const given: Given = {};
  const syntax = syntaxFor(given);
  const operands = parseOptions(args, syntax);

  const { action, batch, filter } = given;
  const conversion = action === '--textconv' || action === '--filters' ? action : undefined;
  if (typeof filter === 'string') throw new UsageError(`usage: objects filter not supported: '${filter}'`);
  if (filter && !batch) throw new UsageError('usage: objects filter only supported in batch mode');
  if (given.path !== undefined && !conversion) {
    throw misuse("'--path=<path|tree-ish>' needs '--filters' or '--textconv'", syntax);
  }
  if (!batch) return singleSettings(given, operands, syntax);

  const allObjects = action === '--batch-all-objects';
  if (!conversion) {
    if (action && !allObjects) throw misuse(`'${action}' is incompatible with batch mode`, syntax);
    if (operands.length > 0) throw misuse('batch modes take no arguments', syntax);
  }
  return {
    kind: 'batch',
    mode: batch,
    format: given.format,
    conversion,
    allObjects,
    buffer: given.buffer ?? false,
    unordered: given.unordered ?? false,
    followSymlinks: given.followSymlinks ?? false,
    useMailmap: given.useMailmap ?? false,
    filter,
    inputDelimiter: given.nulInput || given.nulBothWays ? NUL : NEWLINE,
    outputDelimiter: given.nulBothWays ? NUL : NEWLINE,
  };
}

function singleSettings(given: Given, operands: string[], syntax: Syntax): SingleSettings {
  const { action, path, useMailmap = false } = given;
  const needsBatch = (flag: string): UsageError => misuse(`'${flag}' requires a batch mode`, syntax);
  if (given.followSymlinks) throw needsBatch('--follow-symlinks');
  if (given.buffer !== undefined) throw needsBatch('--buffer');
  if (action === '--batch-all-objects') throw needsBatch(action);
  if (given.nulInput) throw needsBatch('-z');
  if (given.nulBothWays) throw needsBatch('-Z');

  const count = operands.length;
  if (action === undefined) {
    if (count === 0) throw new UsageError('', helpText(syntax));
    if (count !== 2) throw misuse(`only two arguments allowed in <type> <object> mode, not ${count}`, syntax);
  } else if (count === 0) {
    throw misuse(`${action.startsWith('--') ? '<rev>' : '<object>'} required with '${action}'`, syntax);
  } else if (count > 1) {
    throw misuse('too many arguments', syntax);
  }
  return { kind: 'single', query: action, type: operands[0], name: operands[count - 1], path, useMailmap };
}
