// One `key = value` of the config, and the errors that point at it.
import { PacklensError } from '../../errors';
import type { ErrorCode } from '../../errors';
import { fromByteString } from '../../byte-string';
import { fitsInt32, parseBool, parseInteger } from './values';

/** Hears a line that git would print before carrying on, prefix included. */
export type Warn = (line: string) => void;

export interface ConfigSource {
  file: string;
  /** What messages call the file, if not by its path. */
  shown?: string;
}

export interface ConfigEntry {
  /** The section and the name are lower-case; a subsection keeps its case. */
  key: string;
  /** `null` for a key with no `=`. */
  value: string | null;
  /** Absent for the command line and the environment. */
  origin?: ConfigSource & { line: number };
}

export function badLine(
  { file, shown }: ConfigSource,
  line: number,
  code: ErrorCode,
  cause?: Error,
): PacklensError {
  return new PacklensError(code, `bad config line ${line} in file ${shown ?? file}`, { file, cause });
}

/** git prints the reason and then dies naming only the place. The error keeps the reason as its cause. */
export function rejectEntry(
  { origin }: Pick<ConfigEntry, 'origin'>,
  reason: string,
  warn: Warn,
  code: ErrorCode = 'CORRUPT',
): never {
  warn(`error: ${reason}`);
  const cause = new Error(reason);
  if (origin) throw badLine(origin, origin.line, code, cause);
  throw new PacklensError('INVALID_NAME', 'unable to parse command-line config', { cause });
}

export function badValue({ origin }: ConfigEntry, message: string): PacklensError {
  return new PacklensError(origin ? 'CORRUPT' : 'INVALID_NAME', message, { file: origin?.file });
}

export function boolOf(entry: ConfigEntry): boolean {
  const result = parseBool(entry.value);
  if (result !== undefined) return result;
  throw badValue(entry, fromByteString(`bad boolean config value '${entry.value}' for '${entry.key}'`));
}

export function intOf(entry: ConfigEntry): number {
  const { key, value, origin } = entry;
  const result = parseInteger(value ?? '');
  if (result !== undefined && fitsInt32(result)) return result;
  const subject = fromByteString(`bad numeric config value '${value ?? ''}' for '${key}'`);
  const place = origin ? ` in file ${origin.shown ?? origin.file}` : '';
  throw badValue(entry, `${subject}${place}: ${result === undefined ? 'invalid unit' : 'out of range'}`);
}
