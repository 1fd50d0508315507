// Runs programs as a user's shell would.
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const CHECKOUT = resolve(import.meta.dirname, '../..');

// `npm run` leaves settings and PATH entries that would lead a child back to this checkout.
const FROM_THIS_RUN =
  /^(PACKLENS_|GIT_|VITEST|NODE_(ENV|PATH)$|INIT_CWD$|npm_(?!config_)|npm_config_(local_prefix|user_agent|loglevel)$)/;

export const userEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !FROM_THIS_RUN.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !/node_modules.\.bin$|node-gyp-bin$/.test(folder))
    .join(delimiter),
  // Nothing but the package registry is to be asked for anything, and that only for what is not cached.
  npm_config_audit: 'false',
  npm_config_prefer_offline: 'true',
  npm_config_update_notifier: 'false',
  pnpm_config_update_notifier: 'false',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  YARN_ENABLE_TELEMETRY: '0',
};

/** Returns `{ status, stdout, stderr }`, with the outputs as text. */
export function attempt(cwd, program, args, env = {}) {
  const result = spawnSync(program, args, {
    cwd,
    env: { ...userEnv, ...env },
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    // vitest's own limit cannot end a synchronous call.
    timeout: 900_000,
    killSignal: 'SIGKILL',
  });
  if (result.error) throw result.error;
  return result;
}

/** Like `attempt`, but throws unless the program exits with 0. */
export function succeed(cwd, program, args, env = {}) {
  const result = attempt(cwd, program, args, env);
  if (result.status === 0) return result;
  const { status, signal, stdout, stderr } = result;
  throw new Error(`${program} ${args.join(' ')} exited with ${status ?? signal}:\n${stdout}${stderr}`);
}

/** Clones `clone` to `folder`, with the checkout's dependencies and nothing built. */
export function unbuiltCopy(clone, folder) {
  succeed(clone, 'git', ['clone', '-q', clone, folder]);
  symlinkSync(join(CHECKOUT, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}
