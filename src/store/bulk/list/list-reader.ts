// Lists of ids, answered in order. Each round of requests has two stages:
//
//   1. the entries that its chains need, and that the base window lacks, are inflated once each
//   2. each object is composed from its chain, straight into its place in a batch
//
// Requests of one delta tree share their links in the window, within a round and across rounds,
// so nothing needs sorting and no result waits in memory. Stage 1 of the next round overlaps stage 2.
import type { Frame } from '../../../backend/frame';
import { TypeCode } from '../../../object-type';
import { PAUSE } from '../../../backend/work';
import { MAX_WINDOW_BYTES } from '../../settings';
import { budgetNow, Claim } from '../../cache/budget';
import { InFlight } from '../in-flight';
import { LooseLoader } from './loose-loader';
import { ChainLoader, checksHashes, Loading, Refusal } from '../../read/chain-loader';
import type { ObjectReader } from '../../read/object-reader';
import type { Sources } from '../../sources/sources';
import { ChainFinder } from './chain-finder';
import { BatchComposer, type Composer, LinkComposer } from './composer';
import { Round, ROUND_REQUESTS } from './round';
import { type SearchedPack, searchedPacks } from '../searched-packs';
import { Locations, SWEEP_IDS } from './locations';
import { LEAST_BATCH_BYTES, type Loop, type Steps } from '../loop';
import type { Batch } from '../batch';

/** Rounds double in size from this. Small ones set the threads to work soon, and show V8 every path early. */
const FIRST_ROUND_REQUESTS = 32;
/** What a reader holds beside its window, with one thread; and the least window with which it is worth having. */
const READER_BYTES = (2 << 20) + LEAST_BATCH_BYTES;
const LEAST_WINDOW_BYTES = 4 << 20;
/** A window larger than this for each request would stay empty. */
const WINDOW_BYTES_PER_REQUEST = 128 << 10;

/** If not, single reads do as well, and pin nothing. */
export function hasRoomForListReader(): boolean {
  return budgetNow().room >= READER_BYTES + 2 * LEAST_WINDOW_BYTES;
}

class LoadingRound extends Round {
  constructor(
    readonly loadings: InFlight<Loading>,
    readonly loose: LooseLoader,
  ) {
    super();
  }
}

export class ListReader {
  private readonly loader: ChainLoader;
  private readonly composer: Composer;
  private readonly finder: ChainFinder | undefined;
  /** Those that `finder` searches, if it serves the ids in hand. */
  private searched: SearchedPack[] | undefined;
  private readonly rounds: LoadingRound[];
  private readonly spareLoadings: Loading[] = [new Loading()];
  private readonly sources: Sources;
  private roundRequests = FIRST_ROUND_REQUESTS;
  private isMidList = false;

  /** `expected` is the number of requests. If there is no telling, the window may take the object cache's room too. */
  constructor(
    private readonly loop: Loop,
    private readonly reader: ObjectReader,
    expected = Infinity,
  ) {
    const { settings } = loop;
    loop.check();
    const claim = new Claim();
    claim.resize(READER_BYTES, READER_BYTES);
    loop.onRest(() => claim.release());
    this.sources = reader.sources;
    this.rounds = [0, 1].map(
      () => new LoadingRound(new InFlight(loop), new LooseLoader(settings, reader.sources)),
    );
    const most = expected === Infinity ? MAX_WINDOW_BYTES : settings.windowBytes;
    const window = reader.windows.take(
      Math.min(most, (expected + 256) * WINDOW_BYTES_PER_REQUEST),
      reader.cache.bytesHeld,
    );
    this.loader = new ChainLoader(settings, window);
    const { tables } = window;
    this.finder = tables && new ChainFinder(settings, window, tables);
    this.composer = tables
      ? new BatchComposer(settings.backend, window, tables)
      : new LinkComposer(this.loader);
    loop.onRest(() => this.close());
  }

  /** If its steps are abandoned, the loop must end: lists are still in flight. */
  *read(ids: Buffer, count: number, frame?: Frame): Steps<Batch> {
    const { idLength } = this.loop.settings;
    this.isMidList = true;
    for (let first = 0; first < count; first += SWEEP_IDS) {
      this.sources.upkeep();
      const locations = new Locations(
        ids.subarray(first * idLength, Math.min(count, first + SWEEP_IDS) * idLength),
        idLength,
      );
      this.searched = this.finder && searchedPacks(this.loop.settings, this.sources.packs);
      if (!this.searched) yield* locations.fill(this.sources);
      yield* this.readFound(locations, frame);
    }
    this.isMidList = false;
  }

  private close(): void {
    this.reader.windows.giveBack(this.loader.window, !this.isMidList);
    this.composer.release();
    for (const { loose } of this.rounds) loose.release();
  }

  private *readFound(locations: Locations, frame: Frame | undefined): Steps<Batch> {
    const { loop } = this;
    // These lists are even and short, so more batches would only crowd the processor's cache.
    const depth = Math.min(loop.depth, loop.threads * 2);
    const flying = new InFlight<Batch>(loop);
    let [round, following] = this.rounds;
    yield* this.plan(round, locations, 0);
    while (round.count > 0) {
      while (round.loadings.length > 0) {
        const loading = yield* round.loadings.finish();
        loading.settle(this.loader.window, loop.settings.maxObjectSize);
        this.spareLoadings.push(loading);
      }
      let request = 0;
      const launch = (): void => {
        while (request < round.count && flying.length < depth) {
          const batch = loop.takeBatch(frame);
          const first = request;
          request = this.fill(batch, round, first, locations.ids);
          if (loop.settings.verify !== 'none') batch.planHashes(round.hashed, first);
          batch.planFrames();
          flying.submit(batch);
        }
      };
      launch();
      yield* this.plan(following, locations, round.first + round.count);
      while (flying.length > 0) {
        const batch = yield* flying.finish();
        this.settle(batch, flying.failures);
        launch();
        yield batch;
        loop.giveBack(batch);
      }
      [round, following] = [following, round];
    }
  }

  /** Stage 1. */
  private *plan(round: LoadingRound, locations: Locations, first: number): Steps<never> {
    round.begin(first, Math.min(this.roundRequests, locations.count - first));
    this.roundRequests = Math.min(ROUND_REQUESTS, this.roundRequests * 2);
    if (round.limit > 0) this.loader.window.beginRound(2);
    round.loose.beginRound();
    while (round.count < round.limit) {
      const loading = this.spareLoadings.pop() ?? new Loading();
      if (this.searched) while (this.loadFound(this.searched, round, locations, loading));
      else while (this.load(round, locations, loading));
      if (loading.ops.count > 0) round.loadings.submit(loading);
      else this.spareLoadings.push(loading);
      yield PAUSE;
    }
  }

  /** Like `load`, for as many requests as the addon takes and the one that it stops at. */
  private loadFound(
    packs: SearchedPack[],
    round: LoadingRound,
    locations: Locations,
    loading: Loading,
  ): boolean {
    const done = (this.finder as ChainFinder).load(packs, locations.ids, round, loading);
    if (done > 0 && !round.advance(done, loading)) return false;
    locations.findOne(this.sources.finder, round.first + round.count);
    return this.load(round, locations, loading);
  }

  /** Adds a request to the round, or ends the round before it. Returns whether `loading` can take another. */
  private load(round: LoadingRound, locations: Locations, loading: Loading): boolean {
    const { loader } = this;
    const { chains, count: request } = round;
    const pack = locations.packs[round.first + request];
    // A chain that even an empty round has no room for is left to single reads.
    const isEmpty = chains.end === 0;
    const outcome = pack
      ? loader.load(pack, locations.offsets[round.first + request], chains, loading)
      : round.loose.load(locations.hex(round.first + request), loader.window, chains, loading);
    const isPutOff = outcome === Refusal.NoRoom && !isEmpty;
    round.depths[request] = pack ? loader.depth : 0;
    round.hashed[request] = Number(outcome > 0 && (!pack || checksHashes(this.loop.settings, pack)));
    round.bounds[request + 1] = chains.end;
    round.limit = isPutOff ? request : round.limit;
    return round.advance(isPutOff ? 0 : 1, loading);
  }

  /** Stage 2, for as many requests as fit. Returns the first that did not. */
  private fill(batch: Batch, round: Round, first: number, ids: Buffer): number {
    const { idLength } = this.loop.settings;
    const end = this.addItems(batch, round, first);
    batch.ids.set(ids.subarray((round.first + first) * idLength, (round.first + end) * idLength));
    this.composer.finish(batch, round, first);
    return end;
  }

  private addItems(batch: Batch, round: Round, request: number): number {
    const { composer } = this;
    const { window } = this.loader;
    const { counters } = this.loop.settings;
    const { records } = round.chains;
    for (; request < round.count && !batch.isFull; request++) {
      const start = round.bounds[request];
      const end = round.bounds[request + 1];
      const size = start < end ? composer.sizeOf(records, start, end) : -1;
      if (size < 0) {
        batch.addItem(TypeCode.None, 0, 0, -1);
        continue;
      }
      const type = window.type(records[end - 1]);
      const offset = batch.place(type, size);
      if (offset < 0) break;
      batch.addItem(type, size, offset, composer.add(batch, records, start, end, offset));
      counters.countRead(round.depths[request]);
    }
    return request;
  }

  private settle(batch: Batch, failures: number): void {
    if (failures > 0) {
      // Any item may have been made from one that failed before it.
      const failed = batch.madeFrom
        .subarray(0, batch.count)
        .findIndex((op) => op >= 0 && batch.ops.result(op) < 0);
      batch.types.fill(TypeCode.None, Math.max(failed, 0), batch.count);
    }
    if (this.loop.settings.verify !== 'none') batch.checkHashes();
  }
}
