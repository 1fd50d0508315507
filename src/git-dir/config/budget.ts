// Keeps a config from taking unbounded time or memory. A limit on the size of a file is not enough:
// every key repeats its section, and ten files that each include the next ten times make 10^10 includes.
import { fileError } from '../../errors';

const TOTAL = 128 * 2 ** 20;

/** In rough bytes of memory, or the equivalent in time. They allow some 500,000 entries or 1,000 files. */
export const Cost = { entry: 200, watch: 16 * 2 ** 10, file: 112 * 2 ** 10 } as const;

export const MAX_CONFIG_BYTES: number = 16 * 2 ** 20;

export class Budget {
  private left = TOTAL;

  spend(cost: number, file: string): void {
    this.left -= cost;
    if (this.left >= 0) return;
    throw fileError('LIMIT_EXCEEDED', file, 'the config has too many entries, includes or conditions');
  }
}
