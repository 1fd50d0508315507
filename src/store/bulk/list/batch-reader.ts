// A long-lived reader for callers that get their ids a list at a time.
import type { Frame } from '../../../backend/frame';
import type { BatchReader, InfoBatch, ObjectBatch } from '../../internal';
import type { ObjectReader } from '../../read/object-reader';
import { infoOfMany } from './info/of-many';
import { ListReader } from './list-reader';
import { Loop, type LoopOwner, type Steps } from '../loop';

export class LastingReader implements BatchReader {
  private loop: Loop | undefined;
  private many: ListReader | undefined;
  private isMidList = false;

  constructor(
    private readonly owner: LoopOwner,
    private readonly reader: ObjectReader,
    private readonly expected: number | undefined,
  ) {}

  read(ids: Buffer, count: number, frame?: Frame): Iterable<ObjectBatch> {
    return this.answer((loop) =>
      (this.many ??= new ListReader(loop, this.reader, this.expected)).read(ids, count, frame),
    );
  }

  info(ids: Buffer, count: number): Iterable<InfoBatch> {
    return this.answer((loop) => infoOfMany(loop, this.reader, ids, count));
  }

  close(): void {
    this.loop?.end();
    this.loop = this.many = undefined;
  }

  private *answer<T>(read: (loop: Loop) => Steps<T>): Iterable<T> {
    // A list that was left unfinished has work in flight, so its loop cannot be used again.
    if (this.isMidList) this.close();
    const loop = (this.loop ??= new Loop(this.owner));
    loop.check();
    this.isMidList = true;
    yield* loop.blocking(read(loop));
    this.isMidList = false;
  }
}
