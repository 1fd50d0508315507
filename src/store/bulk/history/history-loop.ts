// The threads and memory with which one walk through history reads ahead. Its two operations search the packs
// for themselves, so only a backend that maps files has them. They give up on all that is not sound, ordinary and
// packed, and whatever they leave out, history reads singly: no answer and no error comes from here alone.
//
// A workspace serves one operation at a time, and keeps its caches from each to the next. In 32-bit words:
//
//   request   a `Header`, the operation's own items, the limit's nodes, and the bytes of their names
//   node      `Ending`, its first child, the count of children, its name's start and length
//   answer    objects read, entries inflated, bytes inflated, then the operation's own records
import type { Region } from '../../../backend/backend';
import { Op, OpList } from '../../../backend/ops';
import { orNothing } from '../../../errors';
import type { Pack } from '../../../pack/pack';
import { Claim } from '../../cache/budget';
import { Loop, type StoreParts } from '../loop';
import { linkPacks, probePacks, type SearchedPack } from '../searched-packs';

/** What the operations keep to. They are not used for a store whose own limits are lower. */
const MAX_PACKS = 64;
const MAX_DEPTH = 4095;
const MAX_OBJECT_BYTES = 4 << 20;

/** Finding the largest packs opens them all, which a multi-pack-index may otherwise spare. */
const MAX_OPENED_PACKS = 256;

const enum Header {
  IdLength,
  IsFresh,
  Flags,
  Count,
  MaxDepth,
  ItemWords,
  LimitNodes,
  Words,
}

const enum Ending {
  None,
  Folder,
  Any,
}

export const ANSWER_START = 3;

/** Paths by folder, as in `PathLimit` of the layer of trees. */
export interface Limit {
  readonly ending: readonly { folderOnly: boolean }[];
  readonly below: ReadonlyMap<string, Limit> | undefined;
}

function endingOf(paths: Limit['ending']): Ending {
  for (const { folderOnly } of paths) if (!folderOnly) return Ending.Any;
  return paths.length === 0 ? Ending.None : Ending.Folder;
}

export class HistoryLoop {
  /** False once it is closed, as it also is with its store, or when another needs the memory: in any read. */
  isOpen = true;
  /** The rows in all the indexes. */
  readonly objectCount: number;
  readonly threads: number;
  private readonly base: Loop;
  private readonly claim = new Claim(() => this.close());
  private readonly packs: SearchedPack[];
  private limitNodes = 0;
  private limitBytes: Buffer = Buffer.alloc(0);

  /** `undefined` if the store's backend, options or files do not allow it. */
  static open(store: StoreParts, maxTreeDepth: number): HistoryLoop | undefined {
    const { backend, verify, maxDeltaDepth, maxObjectSize } = store.settings;
    const isLimited = maxDeltaDepth < MAX_DEPTH || maxObjectSize < MAX_OBJECT_BYTES;
    if (backend.name !== 'native' || verify !== 'none' || isLimited) return undefined;
    const { sources } = store.reader;
    // Once a fault has been seen, an index is believed only by those who check it.
    if (sources.finder.faulted || sources.packs.length > MAX_OPENED_PACKS) return undefined;
    const packs = sources.packs.filter((pack) => orNothing(() => pack.index.version === 2 && pack.data));
    packs.sort((a, b) => b.index.count - a.index.count);
    return packs.length > 0 ? new HistoryLoop(store, packs.slice(0, MAX_PACKS), maxTreeDepth) : undefined;
  }

  /** The packs are not retained. Once a repack has closed one, an operation fails and it closes. */
  private constructor(
    private readonly store: StoreParts,
    packs: Pack[],
    private readonly maxTreeDepth: number,
  ) {
    this.objectCount = packs.reduce((sum, pack) => sum + pack.index.count, 0);
    this.packs = packs.map(({ index, data }) => ({ index: index.file.region, data }));
    this.base = new Loop(store);
    // Threads claim memory too. Taken later, that could shed this very loop.
    this.threads = this.base.threads;
    this.base.onEnd(() => {
      this.isOpen = false;
      this.claim.release();
    });
  }

  get idLength(): number {
    return this.store.settings.idLength;
  }

  /** Memory that lasts until it closes, or `undefined` if the budget or the system has none. */
  allocate(bytes: number): Region | undefined {
    const { backend, windowBytes } = this.store.settings;
    const wanted = this.claim.bytes + bytes;
    if (!this.isOpen || wanted > windowBytes || this.claim.resize(wanted, this.claim.bytes) < wanted)
      return undefined;
    const region = orNothing(() => backend.allocate(bytes));
    if (region) this.base.onEnd(() => region.release());
    return region;
  }

  /** Limits the comparisons of all later requests. */
  setLimit(root: Limit): void {
    const nodes = [root];
    const names = [''];
    const words: number[] = [];
    for (let node = 0, nameAt = 0; node < nodes.length; nameAt += names[node++].length) {
      const { ending, below } = nodes[node];
      words.push(endingOf(ending), nodes.length, below?.size ?? 0, nameAt, names[node].length);
      if (!below) continue;
      for (const name of [...below.keys()].sort()) {
        names.push(name);
        nodes.push(below.get(name) as Limit);
      }
    }
    this.limitNodes = nodes.length;
    this.limitBytes = Buffer.concat([
      new Uint8Array(new Int32Array(words).buffer),
      Buffer.from(names.join(''), 'latin1'),
    ]);
  }

  submit(workspace: Workspace, op: Op, items: Int32Array, answer: Region, flags = 0, count = 0): void {
    const limitAt = (Header.Words + items.length) * 4;
    const length = limitAt + this.limitBytes.length;
    if (!workspace.request || workspace.request.size < length)
      workspace.request = this.allocate(2 * length + (64 << 10));
    if (!workspace.request || !this.isOpen) return this.close();
    const bytes = workspace.request.view();
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, limitAt / 4);
    words.set([
      this.idLength,
      Number(workspace.isFresh),
      flags,
      count,
      this.maxTreeDepth,
      items.length,
      this.limitNodes,
    ]);
    words.set(items, Header.Words);
    bytes.set(this.limitBytes, limitAt);

    const { ops, memory } = workspace;
    ops.clear().add(Op.Link, memory.id, 0, 0, memory.id, 0, memory.size);
    linkPacks(ops, this.packs);
    ops.add(op, workspace.request.id, 0, length, answer.id, 0, answer.size);
    probePacks(ops, this.packs);
    workspace.isFresh = false;
    workspace.answer = answer;
    this.claim.touch();
    this.base.pool.submit(ops);
  }

  /** Waits for the workspace's operation, and returns its result. If it failed or was never begun, that is 0. */
  finish(workspace: Workspace): number {
    const { answer, ops } = workspace;
    workspace.answer = undefined;
    if (!answer || !this.isOpen) return 0;
    if (this.base.pool.finish(ops) > 0) {
      this.close();
      return 0;
    }
    const { counters } = this.store.settings;
    const [objects, entries, bytes] = wordsOf(answer);
    counters.objectsRead += objects;
    counters.entriesInflated += entries;
    counters.bytesInflated += bytes >>> 0;
    return ops.result(1 + 2 * this.packs.length);
  }

  close(): void {
    this.base.end();
  }
}

export class Workspace {
  readonly ops: OpList = new OpList();
  isFresh = true;
  request: Region | undefined = undefined;
  /** Where the operation that is in flight writes. */
  answer: Region | undefined = undefined;

  constructor(readonly memory: Region) {}
}

export function wordsOf(region: Region): Int32Array {
  const { buffer, byteOffset, length } = region.view();
  return new Int32Array(buffer, byteOffset, length >> 2);
}
