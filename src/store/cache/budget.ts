// The one ceiling under which the caches of all stores and the memory of all running loops lie.
//
// Each holds a claim. A cache can shed its bytes, and is made to when it has been idle, or has more than an equal
// part, and another needs the room. What a loop holds is pinned until the loop lets go.

export const CEILING_BYTES: number = 256 << 20;
/** One thread cannot make another shed, so each may have this much whatever the others hold. */
const THREAD_BYTES = 32 << 20;
/** The rest is left for single reads, and for the least that a loop needs. */
const PINNED_SHARE = 7 / 8;
/** A cache that was not used in this period or the last is idle. */
const PERIOD_SECONDS = 1;

/** What the budget knows of a claim. It does not keep the claim's owner from being collected. */
interface Holding {
  bytes: number;
  usedIn: number;
  isPinned: boolean;
  readonly owner: WeakRef<{ shed?: () => void }>;
}

const holdings = new Set<Holding>();
let period = 0;
let periodEnd = 0;
let held = 0;
let heldElsewhere: (held: number) => number = () => 0;

/** `exchange` tells the other threads of the process what this one holds, and returns what they hold. */
export function shareBudget(exchange: (held: number) => number): void {
  heldElsewhere = exchange;
}

/** This thread's part of the ceiling, how much of that is pinned, and how much more may be. */
export function budgetNow(): { limit: number; pinned: number; room: number } {
  let pinned = 0;
  for (const holding of holdings) if (holding.isPinned) pinned += holding.bytes;
  const limit = limitNow();
  return { limit, pinned, room: Math.max(0, limit * PINNED_SHARE - pinned) };
}

function limitNow(): number {
  return Math.max(CEILING_BYTES - heldElsewhere(held), THREAD_BYTES);
}

function record(holding: Holding, bytes: number): void {
  held += bytes - holding.bytes;
  holding.bytes = bytes;
  if (bytes > 0) holdings.add(holding);
  else holdings.delete(holding);
  heldElsewhere(held);
}

/** Forgets the claims whose owners were dropped without closing. */
export function forgetDroppedClaims(): void {
  for (const holding of holdings) if (!holding.owner.deref()) record(holding, 0);
}

/** Makes caches shed until `wanted` bytes are free, as far as is fair. Returns how many the asker may have. */
function makeRoom(asker: Holding, wanted: number, least: number): number {
  const limit = limitNow();
  const room = (): number => limit - held + asker.bytes;
  if (room() >= wanted) return wanted;

  const caches = [...holdings].filter((other) => other !== asker && !other.isPinned);
  caches.sort((a, b) => a.usedIn - b.usedIn);
  const shedUntil = (needed: number, yields: (cache: Holding) => boolean): void => {
    for (const cache of caches) {
      if (room() >= needed) return;
      if (cache.bytes === 0 || !yields(cache)) continue;
      cache.owner.deref()?.shed?.();
      record(cache, 0);
    }
  };
  shedUntil(wanted, (cache) => cache.usedIn < period - 1 || !cache.owner.deref());
  if (room() >= wanted) return wanted;
  const part = Math.min(wanted, Math.floor(limit / (holdings.size + (asker.bytes > 0 ? 0 : 1))));
  shedUntil(part, (cache) => cache.bytes > part);
  shedUntil(least, () => true);
  return Math.max(least, Math.min(part, room()));
}

export class Claim {
  /** A WeakRef keeps its target until the event loop turns, so the target is this cell, which `release` empties. */
  private readonly cell: { shed?: () => void } = {};
  private holding: Holding | undefined;

  /**
   * `shed` must drop all that was claimed. It may be called during any other claim's `resize`, never during this
   * one's. A claim without it is pinned.
   */
  constructor(private readonly shed?: () => void) {}

  /** What it may hold now: 0 after it has shed. */
  get bytes(): number {
    return this.holding?.bytes ?? 0;
  }

  /** Marks it as in use. Cheap enough for every read. */
  touch(): void {
    if (this.holding) this.holding.usedIn = period;
  }

  /** Asks for `wanted` bytes in all, and returns what it gets: never less than `least`, even above the ceiling. */
  resize(wanted: number, least = 0): number {
    if (process.uptime() > periodEnd) {
      periodEnd = process.uptime() + PERIOD_SECONDS;
      period++;
    }
    this.cell.shed = this.shed;
    this.holding ??= { bytes: 0, usedIn: period, isPinned: !this.shed, owner: new WeakRef(this.cell) };
    this.touch();
    record(this.holding, makeRoom(this.holding, wanted, least));
    return this.holding.bytes;
  }

  /** While it is pinned, it is not asked to shed. */
  pin(isPinned: boolean): void {
    if (this.holding) this.holding.isPinned = isPinned;
  }

  release(): void {
    if (this.holding) record(this.holding, 0);
    this.cell.shed = undefined;
  }
}
