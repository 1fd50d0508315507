// The two audiences of a lookup. The command shows each message as git does; the library throws one error.
import { PacklensError } from '../errors';
import { fromByteString } from '../byte-string';
import type { LookupOptions } from './lookup';
import type { Scope, Sources } from './scope';

export interface CommandScope extends Scope {
  readonly options: LookupOptions;
  /** How many messages it has passed on. */
  reports: number;
}

export function commandScope(sources: Sources, options: LookupOptions): CommandScope {
  const report = (line: string, hints = ''): void => {
    scope.reports++;
    options.report(`${line}\n${hints}`);
  };
  const { LC_ALL, LC_CTYPE, LANG } = sources.context.env;
  const scope: CommandScope = {
    ...sources,
    options,
    reports: 0,
    isLibrary: false,
    warnsOfAmbiguity: true,
    warnsOfFullIds: options.mode === 'single',
    charset: /\.utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || '') ? 'utf8' : 'bytes',
    warn: (message) => report(`warning: ${message}`),
    error: (_code, message, hints) => report(`error: ${message}`, hints),
    blame: () => {},
  };
  return scope;
}

interface LibraryScope extends Scope {
  /** The first thing that went wrong. */
  cause: PacklensError | undefined;
}

export function libraryScope({ context, trees, storedParents }: Sources): LibraryScope {
  const scope: LibraryScope = {
    context,
    trees,
    storedParents,
    cause: undefined,
    isLibrary: true,
    warnsOfAmbiguity: false,
    warnsOfFullIds: false,
    charset: 'utf8',
    warn: (message) => context.warn(`warning: ${fromByteString(message)}`),
    error: (code, message, hints = '') =>
      scope.blame(new PacklensError(code, fromByteString(`${message}\n${hints}`.slice(0, -1)))),
    blame: (cause) => void (scope.cause ??= cause),
  };
  return scope;
}
