import { orNothing, PacklensError } from '../errors';
import { parseBool } from './config/values';
import { statIfPresent } from './files';

export type Environment = Readonly<Record<string, string | undefined>>;

/** A variable that git reads as a boolean, or `undefined` if it is not set. */
export function envBool(env: Environment, name: string): boolean | undefined {
  const value = env[name];
  if (value === undefined) return undefined;
  const result = parseBool(value);
  if (result !== undefined) return result;
  throw new PacklensError('INVALID_NAME', `bad boolean environment value '${value}' for '${name}'`);
}

/**
 * `env` with each variable keeping the value that it had when first read, so that reading the config again
 * does not depend on when that happens. Copying all of `process.env` would be slow.
 */
export function pinned(env: Environment): Environment {
  return new Proxy(Object.create(null) as Record<string, string | undefined>, {
    get: (known, name: string) => (name in known ? known[name] : (known[name] = env[name])),
  });
}

/** The user's home. Git for Windows falls back on a home share that can be reached, then on the profile. */
export function homeFolder(env: Environment): string | undefined {
  if (env.HOME !== undefined || process.platform !== 'win32') return env.HOME;
  const share = env.HOMEDRIVE && env.HOMEPATH && env.HOMEDRIVE + env.HOMEPATH;
  // Windows gives a service the system's own folder for a home share.
  const isUsable =
    share && !/\\system32\\?$/i.test(share) && orNothing(() => statIfPresent(share))?.isDirectory();
  return isUsable ? share : env.USERPROFILE;
}
