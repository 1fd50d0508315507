// A long-lived reader for callers that get their ids a list at a time.
import type { Frame } from '../../backend/frame';
import type { BatchReader, InfoBatch, ObjectBatch } from '../internal';
import type { ObjectReader } from '../object-reader';
import { infoOfMany } from './infos';
import { ManyReader } from './many';
import { BulkRun, type RunOwner, type Steps } from './run';

export class ListReader implements BatchReader {
  private run: BulkRun | undefined;
  private many: ManyReader | undefined;
  private isMidList = false;

  constructor(
    private readonly owner: RunOwner,
    private readonly reader: ObjectReader,
  ) {}

  read(ids: Buffer, count: number, frame?: Frame): Iterable<ObjectBatch> {
    return this.answer((run) => (this.many ??= new ManyReader(run, this.reader)).read(ids, count, frame));
  }

  info(ids: Buffer, count: number): Iterable<InfoBatch> {
    return this.answer((run) => infoOfMany(run, this.reader, ids, count));
  }

  close(): void {
    this.run?.end();
    this.run = this.many = undefined;
  }

  private *answer<T>(read: (run: BulkRun) => Steps<T>): Iterable<T> {
    // A list that was left unfinished has work in flight, so its run cannot be used again.
    if (this.isMidList) this.close();
    const run = (this.run ??= new BulkRun(this.owner));
    run.check();
    this.isMidList = true;
    yield* run.blocking(read(run));
    this.isMidList = false;
  }
}
