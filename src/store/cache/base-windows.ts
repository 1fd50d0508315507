// A store's base windows. Single reads use the current one, which grows as far as the process's budget allows.
// A list of ids, or a long asynchronous read, takes that one away while other threads write to it, and brings it back.
import { PacklensError } from '../../errors';
import type { Settings } from '../settings';
import { BaseWindow, MIN_WINDOW_BYTES } from './base-window';
import { budgetNow, Claim } from './budget';

/** How soon a window that was refused more room asks again. */
const SECONDS_BETWEEN_ASKS = 1;

export class BaseWindows {
  onDrop: (() => void) | undefined;
  private current: BaseWindow | undefined;
  private readonly claims = new Map<BaseWindow, Claim>();
  private nextAsk = 0;
  private currentClaim: Claim | undefined;

  constructor(private readonly settings: Settings) {}

  get bytesHeld(): number {
    return [...this.claims.keys()].reduce((sum, window) => sum + window.bytesHeld, 0);
  }

  /** Valid until anything else claims memory. It starts small, so that a store that is opened for a few reads costs little. */
  forSingleReads(): BaseWindow {
    this.currentClaim?.touch();
    return this.current ?? this.makeCurrent(this.open(Math.min(MIN_WINDOW_BYTES, this.settings.windowBytes)));
  }

  /** Puts a larger, empty window in the current one's place. False if there is no room for one. */
  grow(): boolean {
    const { current, settings } = this;
    if (!current || current.budget >= settings.windowBytes) return false;
    // A `cacheBytes` that was given may be passed by a quarter while a loop has the main window.
    const isBeside = !settings.sharesBudget && this.claims.size > 1;
    const wanted = isBeside ? Math.floor(settings.cacheBytes / 4) : settings.windowBytes;
    if (current.budget >= wanted || process.uptime() < this.nextAsk) return false;
    const larger = this.replace(current, wanted);
    if (larger.budget < wanted) this.nextAsk = process.uptime() + SECONDS_BETWEEN_ASKS;
    return this.makeCurrent(larger) !== current;
  }

  /** A window of about `wanted` bytes at most, which nothing else uses until `giveBack`. */
  take(wanted: number, bytesCachedBeside: number): BaseWindow {
    const { current, settings } = this;
    const { cacheBytes } = settings;
    const taken = this.bytesHeld - (current?.bytesHeld ?? 0);
    let bytes = Math.min(
      wanted,
      Math.max(cacheBytes - bytesCachedBeside - taken, Math.floor(cacheBytes / 4)),
    );
    if (settings.sharesBudget)
      bytes = Math.min(bytes, Math.max(MIN_WINDOW_BYTES, Math.floor(budgetNow().room / 2)));
    this.current = this.currentClaim = undefined;
    const window = !current
      ? this.open(bytes)
      : current.budget < bytes * 0.75
        ? this.replace(current, bytes)
        : current;
    this.claims.get(window)?.pin(true);
    return window;
  }

  /** `isSettled` says that every list that wrote to it has been finished. */
  giveBack(window: BaseWindow, isSettled: boolean): void {
    const { current } = this;
    const isBetter = window.budget <= this.settings.windowBytes && window.budget >= (current?.budget ?? 0);
    if (!isSettled || !isBetter || !this.claims.has(window)) return this.drop(window);
    if (current) this.drop(current);
    this.makeCurrent(window);
  }

  close(): void {
    for (const window of this.claims.keys()) this.drop(window);
  }

  private makeCurrent(window: BaseWindow): BaseWindow {
    this.currentClaim = this.claims.get(window);
    this.currentClaim?.pin(false);
    return (this.current = window);
  }

  private drop(window: BaseWindow): void {
    this.claims.get(window)?.release();
    this.claims.delete(window);
    window.release();
    this.onDrop?.();
    if (window === this.current) this.current = this.currentClaim = undefined;
  }

  /** A new window loses what the old one holds, so the old one stays unless the budget allows half as much again. */
  private replace(old: BaseWindow, wanted: number): BaseWindow {
    const claim = this.claims.get(old) as Claim;
    const bytes = this.grant(claim, wanted, old.budget);
    if (bytes < Math.min(wanted, old.budget * 1.5)) {
      this.grant(claim, old.budget, old.budget);
      return old;
    }
    this.claims.delete(old);
    this.drop(old);
    return this.open(bytes, claim);
  }

  private open(wanted: number, known?: Claim): BaseWindow {
    const claim: Claim = known ?? new Claim(() => this.shed(claim));
    for (let bytes = this.grant(claim, wanted, Math.min(wanted, MIN_WINDOW_BYTES)); ;) {
      try {
        const window = new BaseWindow(this.settings.backend, bytes);
        this.claims.set(window, claim);
        return window;
      } catch (error) {
        // Under a cap on memory, a read does with less.
        bytes = Math.floor(bytes / 4);
        if (error instanceof PacklensError && bytes >= MIN_WINDOW_BYTES) this.grant(claim, bytes, bytes);
        else throw (claim.release(), error);
      }
    }
  }

  private shed(claim: Claim): void {
    if (this.current && claim === this.currentClaim) this.drop(this.current);
  }

  private grant(claim: Claim, wanted: number, least: number): number {
    return this.settings.sharesBudget ? claim.resize(wanted, least) : wanted;
  }
}
