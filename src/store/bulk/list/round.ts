// Some requests of a list, whose chains are in the base window together.
import { Chains, type Loading } from '../../read/chain-loader';

export const ROUND_REQUESTS = 4096;
const ROUND_LINKS = 1 << 18;
/** A `Loading` is submitted at either size, so that threads start while planning goes on. */
export const LOADING_OPS = 512;
export const LOADING_BYTES: number = 192 << 10;

export class Round {
  /** The index of its first request in the list. */
  first = 0;
  count = 0;
  /** The count at which it ends. */
  limit = 0;
  readonly chains: Chains = new Chains(ROUND_REQUESTS);
  /** Request `i` has the records from `bounds[i]` to `bounds[i + 1]`: none if it is not delivered. */
  readonly bounds: Int32Array = new Int32Array(ROUND_REQUESTS + 1);
  readonly depths: Int32Array = new Int32Array(ROUND_REQUESTS);
  readonly hashed: Uint8Array = new Uint8Array(ROUND_REQUESTS);

  begin(first: number, limit: number): void {
    this.first = first;
    this.count = this.chains.end = 0;
    this.limit = limit;
  }

  get linksLeft(): number {
    return ROUND_LINKS - this.chains.end;
  }

  /** Counts the requests that were added to it and to `loading`. Returns whether `loading` can take another. */
  advance(requests: number, loading: Loading): boolean {
    const count = (this.count += requests);
    this.limit = this.linksLeft <= 0 ? count : this.limit;
    const isLong =
      loading.ops.count >= LOADING_OPS || loading.bytes >= LOADING_BYTES || count % LOADING_OPS === 0;
    return count < this.limit && !isLong;
  }
}
