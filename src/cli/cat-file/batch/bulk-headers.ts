// Replies with the headers of a batch whose objects were all asked for by id, or not at all.
import type { Backend, Region } from '../../../backend/backend';
import { TypeCode } from '../../../object-type';
import type { InfoBatch } from '../../../store/internal';
import { stdout } from '../../output';
import { HeaderWriter } from './header-writer';
import type { Replies } from './replies';

/** Fewer headers than this are written sooner one by one. */
const FEWEST_ITEMS = 8;
/** The output's buffer does not grow beyond this for the sake of one call. */
const MOST_BYTES = 1 << 20;

export class BulkHeaders {
  private readonly writer: HeaderWriter | undefined;

  /** `input` is the region that the rests lie in. */
  constructor(
    private readonly replies: Replies,
    private readonly idLength: number,
    backend: Backend,
    input?: Region,
  ) {
    if (backend.name === 'native') this.writer = new HeaderWriter(backend, replies.format, idLength, input);
  }

  /** `rests` has the start and the end of each item's `%(rest)`. */
  reply(batch: InfoBatch, rests?: Uint32Array): void {
    const { count, types } = batch;
    const writer = this.replies.isPlain ? this.writer : undefined;
    writer?.load(batch, rests);
    for (let first = 0; first < count;) {
      // An item without a type takes a single read, so the writer stops before each.
      const unknown = types.indexOf(TypeCode.None, first);
      const end = unknown < 0 ? count : Math.min(unknown, count);
      if (writer && end - first >= FEWEST_ITEMS && this.writeRun(writer, first, end, rests)) first = end;
      const next = Math.min(end + 1, count);
      this.replyToEach(batch, first, next, rests);
      first = next;
    }
  }

  private writeRun(
    writer: HeaderWriter,
    first: number,
    end: number,
    rests: Uint32Array | undefined,
  ): boolean {
    const room = this.replies.format.roomFor(end - first, rests ? rests[2 * end - 1] - rests[2 * first] : 0);
    if (room > MOST_BYTES) return false;
    stdout.reserve(room);
    const length = writer.write(first, end, stdout.buffer, stdout.length);
    if (length >= 0) stdout.length = length;
    return length >= 0;
  }

  private replyToEach(batch: InfoBatch, first: number, end: number, rests: Uint32Array | undefined): void {
    const { replies, idLength } = this;
    const { subject } = replies;
    const { types, sizes, storage } = batch;
    replies.name = undefined;
    subject.ids = batch.ids;
    subject.mode = 0;
    for (let i = first; i < end; i++) {
      subject.idAt = i * idLength;
      subject.type = types[i];
      subject.size = sizes[i];
      if (rests) {
        subject.restStart = rests[2 * i];
        subject.restEnd = rests[2 * i + 1];
      }
      if (storage) {
        subject.diskSize = storage.diskSizes[i];
        subject.bases = storage.bases;
        subject.baseAt = subject.idAt;
      }
      replies.single(false, storage !== undefined && types[i] !== TypeCode.None);
    }
  }
}
