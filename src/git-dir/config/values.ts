// git's spellings of booleans, integers and paths.
import { fromByteString } from '../../byte-string';
import { readText } from '../files';

const INTEGER = /^[ \t-\r]*([-+]?)(0x[0-9a-f]+|0[0-7]*|[1-9][0-9]*)([kmg]?)$/i;
/** Where git is usually installed. packlens has no git to ask. */
const GIT_PREFIX = '/usr';

/** An integer in C's notation, with an optional unit: k, m or g. */
export function parseInteger(text: string): number | undefined {
  const match = INTEGER.exec(text.toLowerCase());
  if (!match) return undefined;
  const [, sign, digits, unit] = match;
  const magnitude = /^0\d/.test(digits) ? parseInt(digits, 8) : Number(digits);
  const value = magnitude * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit);
  return sign === '-' ? 0 - value : value;
}

export function fitsInt32(value: number): boolean {
  return value >= -(2 ** 31) && value < 2 ** 31;
}

/** `null`, a key with no `=`, is true. */
export function parseBool(value: string | null): boolean | undefined {
  if (value === null) return true;
  const word = value.toLowerCase();
  if (word === 'true' || word === 'yes' || word === 'on') return true;
  if (word === 'false' || word === 'no' || word === 'off' || word === '') return false;
  const number = parseInteger(value);
  return number !== undefined && fitsInt32(number) ? number !== 0 : undefined;
}

/** Expands a leading `~`, `~user` or `%(prefix)`. Gives `undefined` if that home is not known. */
export function expandPath(path: string, home: string | undefined): string | undefined {
  if (path.startsWith('%(prefix)/')) {
    const rest = path.slice('%(prefix)/'.length);
    return rest.startsWith('/') ? rest : `${GIT_PREFIX}/${rest}`;
  }
  if (!path.startsWith('~')) return path;
  const [first] = path.split('/', 1);
  const folder = first === '~' ? home : homeOf(first.slice(1));
  return folder === undefined ? undefined : folder + path.slice(first.length);
}

/** Node cannot look up another user, so only local accounts are found. */
function homeOf(user: string): string | undefined {
  const accounts = fromByteString(readText('/etc/passwd') ?? '').split('\n');
  return accounts.find((account) => account.startsWith(`${user}:`))?.split(':')[5];
}
