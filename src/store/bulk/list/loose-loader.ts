// Brings loose objects into a base window, as chains of one link. This thread reads each file and its header, with
// three system calls, and the pool inflates it. On anything unusual it gives up, and a single read finds out why.
import { closeSync, constants, existsSync, openSync, readSync } from 'node:fs';
import type { Region } from '../../../backend/backend';
import { CALLER, Op, OpList } from '../../../backend/ops';
import type { BaseWindow } from '../../cache/base-window';
import { MAX_HEADER_BYTES, parseHeader } from '../../object-header';
import { Refusal, type Chains, type Loading } from '../../read/chain-loader';
import type { Settings } from '../../settings';
import { loosePath } from '../../sources/loose';
import type { Sources } from '../../sources/sources';

/** What the files of one round may come to. A larger file is left to a single read. */
const BLOCK_BYTES = 2 << 20;

export class LooseLoader {
  private block: Region | undefined;
  private used = 0;
  /** A failed `open` throws, which costs several times a look. So after one miss it looks first. */
  private looksFirst = false;
  /** Pack entries have the keys from 0 up. */
  private lastKey = -1;
  private readonly ops = new OpList();
  private readonly header = Buffer.alloc(MAX_HEADER_BYTES);

  constructor(
    private readonly settings: Settings,
    private readonly sources: Sources,
  ) {}

  /** Every list that `load` added to must have run. */
  beginRound(): void {
    this.used = 0;
  }

  /** Like `ChainLoader.load`. */
  load(id: string, window: BaseWindow, chains: Chains, loading: Loading): number {
    const { settings, ops, used } = this;
    const stored = this.readFile(id);
    if (stored <= 0) return Refusal.Unusual;
    if (used + stored === BLOCK_BYTES) return Refusal.NoRoom;
    const block = this.block as Region;
    ops.clear().add(Op.InflateStart, block.id, used, stored, CALLER, 0, MAX_HEADER_BYTES);
    if (settings.backend.run(ops, this.header) > 0) return Refusal.Unusual;
    const header = parseHeader(this.header.subarray(0, ops.result(0)));
    if (typeof header === 'string' || header.size > settings.maxObjectSize) return Refusal.Unusual;
    const length = header.length + header.size;
    if (!window.hasRoom(1, length)) return Refusal.NoRoom;

    const record = window.add(--this.lastKey, header.type, length, 0);
    const op = loading.ops.add(
      Op.Inflate,
      block.id,
      used,
      stored,
      window.region.id,
      window.offset(record),
      length,
    );
    window.skip(record, header.length);
    loading.note(op, record, header.size);
    // The stream must end where the file does.
    loading.note(op, ~record, stored);
    loading.bytes += length;
    settings.counters.countInflated(header.size);
    this.used += stored;
    chains.reserve(1);
    chains.records[chains.end++] = record;
    return 1;
  }

  release(): void {
    this.block?.release();
    this.block = undefined;
  }

  /** Reads as much as fits in the block, and returns how much that is, or -1. */
  private readFile(id: string): number {
    for (const { objectsDir } of this.sources.folders) {
      const path = loosePath(objectsDir, id);
      if (this.looksFirst && !existsSync(path)) continue;
      let fd = -1;
      try {
        this.looksFirst = true;
        // Without blocking, in case it is a FIFO, which then fails to be read by position.
        fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
        this.looksFirst = objectsDir !== this.sources.folders[0].objectsDir;
        this.block ??= this.settings.backend.allocate(BLOCK_BYTES);
        return readSync(fd, this.block.view(), this.used, BLOCK_BYTES - this.used, 0);
      } catch {
        if (fd >= 0) break;
      } finally {
        if (fd >= 0) closeSync(fd);
      }
    }
    return -1;
  }
}
