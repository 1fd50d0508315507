import { PacklensError } from '../errors';
import { parseBool } from './config/values';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A variable that git reads as a boolean, or `undefined` if it is not set. */
export function envBool(env: Environment, name: string): boolean | undefined {
  const value = env[name];
  if (value === undefined) return undefined;
  const result = parseBool(value);
  if (result !== undefined) return result;
  throw new PacklensError('INVALID_NAME', `bad boolean environment value '${value}' for '${name}'`);
}
