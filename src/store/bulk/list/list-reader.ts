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
import { ChainLoader, Chains, checksHashes, Loading, Refusal } from '../../read/chain-loader';
import type { ObjectReader } from '../../read/object-reader';
import type { Sources } from '../../sources/sources';
import { Locations, SWEEP_IDS } from './locations';
import { LEAST_BATCH_BYTES, type Loop, type Steps } from '../loop';
import type { Batch } from '../batch';

/** Rounds double in size up to the second. Small ones set the threads to work soon, and show V8 every path early. */
const FIRST_ROUND_REQUESTS = 32;
const ROUND_REQUESTS = 4096;
const ROUND_LINKS = 1 << 18;
/** A list of stage 1 is submitted at either size, so that threads start while planning goes on. */
const LOADING_OPS = 512;
const LOADING_BYTES = 192 << 10;
const PLACED_SLOTS = 8192;
/** What a reader holds beside its window, with one thread; and the least window with which it is worth having. */
const READER_BYTES = (2 << 20) + LEAST_BATCH_BYTES;
const LEAST_WINDOW_BYTES = 4 << 20;
/** A window larger than this for each request would stay empty. */
const WINDOW_BYTES_PER_REQUEST = 128 << 10;

/** If not, single reads do as well, and pin nothing. */
export function hasRoomForListReader(): boolean {
  return budgetNow().room >= READER_BYTES + 2 * LEAST_WINDOW_BYTES;
}

class Round {
  /** The index of its first request in the list. */
  first = 0;
  count = 0;
  /** The count at which it ends. */
  limit = 0;
  readonly chains = new Chains(ROUND_REQUESTS);
  /** Request `i` has the records from `bounds[i]` to `bounds[i + 1]`: none if it is not delivered. */
  readonly bounds = new Int32Array(ROUND_REQUESTS + 1);
  readonly depths = new Int32Array(ROUND_REQUESTS);
  readonly hashed = new Uint8Array(ROUND_REQUESTS);

  constructor(
    readonly loadings: InFlight<Loading>,
    readonly loose: LooseLoader,
  ) {}
}

export class ListReader {
  private readonly loader: ChainLoader;
  private readonly rounds: Round[];
  /** Of the batch being filled: the record of each item, and by a record's low bits, its likely item. */
  private readonly itemRecords = new Int32Array(ROUND_REQUESTS);
  private readonly placed = new Int32Array(PLACED_SLOTS);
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
    this.rounds = [0, 1].map(() => new Round(new InFlight(loop), new LooseLoader(settings, reader.sources)));
    const most = expected === Infinity ? MAX_WINDOW_BYTES : settings.windowBytes;
    const window = reader.windows.take(
      Math.min(most, (expected + 256) * WINDOW_BYTES_PER_REQUEST),
      reader.cache.bytesHeld,
    );
    this.loader = new ChainLoader(settings, window);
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
      yield* locations.fill(this.sources);
      yield* this.readFound(locations, frame);
    }
    this.isMidList = false;
  }

  private close(): void {
    this.reader.windows.giveBack(this.loader.window, !this.isMidList);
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
  private *plan(round: Round, locations: Locations, first: number): Steps<never> {
    round.first = first;
    round.count = round.chains.end = 0;
    round.limit = Math.min(this.roundRequests, locations.count - first);
    this.roundRequests = Math.min(ROUND_REQUESTS, this.roundRequests * 2);
    if (round.limit > 0) this.loader.window.beginRound(2);
    round.loose.beginRound();
    while (round.count < round.limit) {
      const loading = this.spareLoadings.pop() ?? new Loading();
      while (this.load(round, locations, loading));
      if (loading.ops.count > 0) round.loadings.submit(loading);
      else this.spareLoadings.push(loading);
      yield PAUSE;
    }
  }

  /** Adds a request to the round, or ends the round before it. Returns whether `loading` can take another. */
  private load(round: Round, locations: Locations, loading: Loading): boolean {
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
    const count = (round.count = isPutOff ? request : request + 1);
    round.limit = isPutOff || chains.end >= ROUND_LINKS ? count : round.limit;
    const isLong =
      loading.ops.count >= LOADING_OPS || loading.bytes >= LOADING_BYTES || count % LOADING_OPS === 0;
    return count < round.limit && !isLong;
  }

  /** Stage 2, for as many requests as fit. Returns the first that did not. */
  private fill(batch: Batch, round: Round, request: number, ids: Buffer): number {
    const { loader } = this;
    const { idLength, counters } = this.loop.settings;
    const { records } = round.chains;
    for (; request < round.count && !batch.isFull; request++) {
      const start = round.bounds[request];
      const end = round.bounds[request + 1];
      const size = start < end ? loader.sizeOf(records, start, end) : -1;
      let item: number;
      if (size < 0) {
        item = batch.addItem(TypeCode.None, 0, 0, -1);
        this.itemRecords[item] = -1;
      } else {
        const type = loader.window.type(records[end - 1]);
        const offset = batch.place(type, size);
        if (offset < 0) break;
        item = batch.addItem(type, size, offset, this.compose(batch, records, start, end, offset));
        this.placed[records[start] % PLACED_SLOTS] = item;
        this.itemRecords[item] = records[start];
        counters.countRead(round.depths[request]);
      }
      batch.setId(item, ids, (round.first + request) * idLength);
    }
    return request;
  }

  /** Starts from the nearest ancestor that the batch already holds, if there is one. */
  private compose(batch: Batch, records: Int32Array, start: number, end: number, to: number): number {
    const { loader } = this;
    const { id } = batch.region;
    for (let i = start; i < end - 1; i++) {
      const item = this.placed[records[i] % PLACED_SLOTS];
      if (item >= batch.count || this.itemRecords[item] !== records[i]) continue;
      const op = loader.link(records, start, i, batch.ops);
      return batch.ops.add(
        op,
        id,
        batch.offsets[item],
        batch.sizes[item],
        id,
        to,
        loader.window.size(records[start]),
      );
    }
    return loader.expand(records, start, end, batch.ops, id, to);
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
