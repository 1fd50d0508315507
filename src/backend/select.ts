// Chooses a backend. Each is made once for each thread, when it is first wanted.
import { PacklensError } from '../errors';
import { loadAddon } from './native/load-addon';
import type { Backend } from './backend';
import { NativeBackend } from './native/native';
import { PortableBackend } from './portable/portable';

let native: { backend?: Backend; reason: string } | undefined;
let portable: Backend | undefined;

/** How the system's loader words a shortage of descriptors or memory. It gives no code. */
const SHORTAGE =
  /too many open files|no file descriptors|cannot allocate memory|out of memory|failed to map/i;

function tryNative(): { backend?: Backend; reason: string } {
  try {
    const { addon, path } = loadAddon();
    return (native = { backend: new NativeBackend(addon), reason: `loaded ${path}` });
  } catch (error) {
    const failure = { reason: (error as Error).message };
    // A shortage may pass, so the next store tries again.
    if (!SHORTAGE.test(failure.reason)) native = failure;
    return failure;
  }
}

function choose(option: string | undefined): { backend: Backend; reason: string } {
  const forced = option ?? (process.env.PACKLENS_BACKEND || undefined);
  const by = option === undefined ? 'PACKLENS_BACKEND' : 'the backend option';
  if (forced === 'portable')
    return { backend: (portable ??= new PortableBackend()), reason: `chosen by ${by}` };
  if (forced !== undefined && forced !== 'native') {
    throw new TypeError(`Expected ${by} to be 'native' or 'portable', received '${String(forced)}'`);
  }
  const { backend, reason } = native ?? tryNative();
  if (backend) return { backend, reason };
  if (forced === undefined) return { backend: (portable ??= new PortableBackend()), reason };
  throw new PacklensError(
    'UNSUPPORTED',
    `${by} asks for the native backend, but ${reason}. Build the addon (see docs/install.md), ` +
      'name it in PACKLENS_ADDON, or allow the portable backend',
  );
}

export function selectBackend(option?: string): Backend {
  return choose(option).backend;
}

/** The backend that a store would get by default, and why. */
export function describeBackend(): { name: Backend['name']; reason: string } {
  const { backend, reason } = choose(undefined);
  return { name: backend.name, reason };
}
