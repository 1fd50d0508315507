// Answers a run of `info` and `contents` requests whose names have been looked up. A long run takes two
// bulk reads: first types and sizes, then contents, between whose items the other replies are written.
import { copyId, decodeId } from '../../../object-id';
import { TypeCode } from '../../../object-type';
import type { RepositoryContext } from '../../../git-dir/context';
import type { BatchReader } from '../../../store/internal';
import { writeError } from '../../diagnostics';
import { stdout } from '../../output';
import { excludes, type Filter } from '../filter';
import type { BulkHeaders } from './bulk-headers';
import type { Replies } from './replies';
import { type Named, type Requests, Verb } from './requests';

/** A shorter run is done by single reads before a bulk read would be planned. */
const SHORTEST_BULK_RUN = 32;

function isUnbroken(positions: Uint32Array): boolean {
  return positions[positions.length - 1] - positions[0] === positions.length - 1;
}

export class RunReader {
  private reader: BatchReader | undefined;
  private headers: BulkHeaders | undefined;
  private readonly idLength: number;
  /** By position in `requests`. The type is `None` where a bulk read has not told it. */
  private types = new Uint8Array(0);
  private sizes = new Float64Array(0);

  constructor(
    private readonly context: RepositoryContext,
    private readonly requests: Requests,
    private readonly replies: Replies,
    private readonly filter: Filter | undefined,
    private readonly makeHeaders: () => BulkHeaders,
  ) {
    this.idLength = context.store.idLength;
  }

  answer(from: number, to: number): void {
    const { requests, replies, filter } = this;
    const { verbs } = requests;
    const reader =
      to - from >= SHORTEST_BULK_RUN ? (this.reader ??= this.context.store.batchReader()) : undefined;
    if (reader && this.asksOnlyHeaders(from, to)) return this.answerHeaders(reader, from, to);
    if (this.types.length < to) {
      this.types = new Uint8Array(verbs.length);
      this.sizes = new Float64Array(verbs.length);
    }
    const { types, sizes } = this;
    types.fill(TypeCode.None, from, to);
    replies.subject.ids = requests.ids;

    let next = from;
    if (reader) {
      this.readInfo(reader, this.select(from, to, filter ? undefined : Verb.Info));
      let wanted = this.select(from, to, Verb.Contents);
      if (filter) wanted = wanted.filter((position) => !excludes(filter, types[position], sizes[position]));
      next = this.readContents(reader, wanted, from);
    }
    while (next < to) this.reply(next++);
  }

  /** Whether each request is for the header of an object by its id, which one bulk read tells all about. */
  private asksOnlyHeaders(from: number, to: number): boolean {
    const { requests, replies } = this;
    if (requests.named.size > 0 || replies.replaces || replies.format.usesStorage) return false;
    return !requests.verbs.subarray(from, to).includes(Verb.Contents);
  }

  private answerHeaders(reader: BatchReader, from: number, to: number): void {
    const { idLength } = this;
    const { ids, rests } = this.requests;
    const headers = (this.headers ??= this.makeHeaders());
    for (const batch of reader.info(ids.subarray(from * idLength, to * idLength), to - from)) {
      headers.reply(batch, rests.subarray(2 * from, 2 * (from += batch.count)));
    }
  }

  /** The positions of the requests that name an object, and have `verb` if that is given. */
  private select(from: number, to: number, verb: Verb | undefined): Uint32Array {
    const { verbs } = this.requests;
    if (verb !== undefined && !verbs.subarray(from, to).includes(verb)) return new Uint32Array(0);
    const positions = new Uint32Array(to - from);
    let count = 0;
    for (let position = from; position < to; position++) {
      if (verb !== undefined && verbs[position] !== verb) continue;
      const named = this.requests.namedAt(position);
      if (named === undefined || named.lookup?.kind === 'found') positions[count++] = position;
    }
    return positions.subarray(0, count);
  }

  /** The ids to read for `positions`, end to end. */
  private storedIds(positions: Uint32Array): Buffer {
    const { idLength } = this;
    const { ids } = this.requests;
    const count = positions.length;
    if (!this.replies.replaces && isUnbroken(positions)) {
      return ids.subarray(positions[0] * idLength, (positions[0] + count) * idLength);
    }
    const stored = Buffer.allocUnsafe(count * idLength);
    for (let i = 0; i < count; i++) {
      const at = positions[i] * idLength;
      if (this.replies.replaces) {
        decodeId(this.replacement(ids.toString('hex', at, at + idLength)), idLength, stored, i * idLength);
      } else {
        copyId(ids, at, stored, i * idLength, idLength);
      }
    }
    return stored;
  }

  private replacement(id: string): string {
    try {
      return this.context.objects.replace(id);
    } catch {
      // No object has this id, so the request falls to a single read, and fails in its turn.
      return '0'.repeat(id.length);
    }
  }

  private readInfo(reader: BatchReader, positions: Uint32Array): void {
    if (positions.length === 0) return;
    const { types, sizes } = this;
    let done = 0;
    for (const batch of reader.info(this.storedIds(positions), positions.length)) {
      for (let i = 0; i < batch.count; i++) {
        const position = positions[done++];
        types[position] = batch.types[i];
        sizes[position] = batch.sizes[i];
      }
    }
  }

  /** Replies from `next` up to the last of `positions`, and returns the position after that. */
  private readContents(reader: BatchReader, positions: Uint32Array, next: number): number {
    if (positions.length === 0) return next;
    const { replies } = this;
    const isPlain = this.requests.named.size === 0 && isUnbroken(positions);
    let done = 0;
    for (const batch of reader.read(this.storedIds(positions), positions.length, replies.frame)) {
      try {
        for (let i = 0; i < batch.count; i++) {
          while (next < positions[done + i]) this.reply(next++);
          const end = isPlain ? replies.deliveredRun(batch, i) : i;
          next += end - i;
          if ((i = end) === batch.count) break;
          this.introduce(next++, batch.types[i], batch.sizes[i]);
          replies.delivered(batch.bytes, batch.offsets[i]);
        }
      } finally {
        stdout.settle();
      }
      done += batch.count;
    }
    return next;
  }

  private reply(position: number): void {
    const named = this.introduce(position, this.types[position], this.sizes[position]);
    const { replies } = this;
    if (named?.lookup === undefined || named.lookup.kind === 'found') {
      return replies.single(this.requests.verbs[position] === Verb.Contents);
    }
    const { name, lookup } = named;
    if (lookup.kind === 'missing' || lookup.kind === 'ambiguous')
      return replies.line(`${name} ${lookup.kind}`);
    const text = lookup.kind === 'symlink' ? lookup.target : name;
    replies.line(`${lookup.kind} ${text.length}`);
    replies.line(text);
  }

  /** Makes the request at `position` the subject. */
  private introduce(position: number, type: TypeCode, size: number): Named | undefined {
    const { requests, replies } = this;
    const { subject } = replies;
    const named = requests.namedAt(position);
    if (named?.remarks) writeError(named.remarks);
    replies.name = named?.name;
    subject.idAt = position * this.idLength;
    subject.type = type;
    subject.size = size;
    subject.mode = (named?.lookup?.kind === 'found' && named.lookup.mode) || 0;
    subject.restStart = requests.rests[2 * position];
    subject.restEnd = requests.rests[2 * position + 1];
    return named;
  }
}
