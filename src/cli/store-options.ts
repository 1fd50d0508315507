// `-c packlens.<option>=<value>`. Config files are not consulted, so a repository cannot lift a guard.
import { parseInteger } from '../git-dir/config/values';
import type { ContextOptions } from '../git-dir/context';
import { Settings } from '../store/settings';
import type { StoreOptions } from '../store/types';
import { Fatal } from './diagnostics';

const SECTION = 'packlens.';
const NAMES = ['threads', 'cacheBytes', 'maxDeltaDepth', 'maxObjectSize', 'verify'] as const;

export function storeOptions(pairs: ContextOptions['config'] = []): StoreOptions {
  const options: StoreOptions = {};
  for (const [key, value] of pairs) {
    if (!key.toLowerCase().startsWith(SECTION)) continue;
    const name = NAMES.find((known) => (SECTION + known).toLowerCase() === key.toLowerCase());
    if (name === undefined) {
      throw new Fatal(`unknown option '${key}': the names after '${SECTION}' are ${NAMES.join(', ')}`);
    }
    const parsed = name === 'verify' ? (value ?? '') : parseInteger(value ?? '');
    if (parsed === undefined) throw badValue(key, value, 'Expected a number such as 2 or 64m');
    Object.assign(options, { [name]: parsed });
    try {
      new Settings(options, 'sha1'); // only for its checks, so that the fault is told with its key
    } catch (error) {
      throw error instanceof TypeError ? badValue(key, value, error.message) : error;
    }
  }
  return options;
}

function badValue(key: string, value: string | null, reason: string): Fatal {
  return new Fatal(`bad value '${value ?? ''}' for '${key}'. ${reason}`);
}
