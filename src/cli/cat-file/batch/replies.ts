// What a batch prints for one object, whether that comes from a bulk read or is read on its own.
import type { Frame } from '../../../backend/frame';
import { copyId, decodeId, type ObjectId } from '../../../object-id';
import { TypeCode, typeCode } from '../../../object-type';
import { Mode } from '../../../objects/tree';
import type { RepositoryContext } from '../../../git-dir/context';
import { type Mailmap, readMailmap } from '../../../history/mailmap';
import type { InternalStore, ObjectBatch } from '../../../store/internal';
import { stdout } from '../../output';
import { borrowContents, hasIdentities, STREAMED_BYTES, streamContents } from '../contents';
import { excludes, type Filter } from '../filter';
import { Format, Subject } from './header-format';
import type { BatchSettings } from '../invocation';

export class Replies {
  /** The caller fills this in before it asks for a reply. */
  readonly subject: Subject = new Subject();
  /** The subject's name as it was asked for, unless that is its id. */
  name: string | undefined = undefined;
  readonly format: Format;
  /** Whether to follow replace refs. */
  readonly replaces: boolean;
  private readonly store: InternalStore;
  private readonly filter: Filter | undefined;
  private readonly delimiter: number;
  private readonly id: Buffer;
  private readonly base: Buffer;
  private madeFrame: Frame | undefined;
  private loadedMailmap: Mailmap | undefined;
  /** Undefined while it is switched off, or has no entries. */
  private mailmap: Mailmap | undefined;

  constructor(
    private readonly context: RepositoryContext,
    private readonly settings: BatchSettings,
  ) {
    this.store = context.store;
    this.id = Buffer.alloc(this.store.idLength);
    this.base = Buffer.alloc(this.store.idLength);
    this.filter = settings.filter;
    this.delimiter = settings.outputDelimiter;
    this.useMailmap(settings.useMailmap);
    this.format = new Format(settings.format, this.delimiter, this.store.idLength);
    this.replaces = !settings.allObjects && context.objects.hasReplacements;
  }

  /** To be given to each bulk read whose objects come to `delivered` or `deliveredRun`. */
  get frame(): Frame | undefined {
    // A frame would show the id of an object's replacement.
    return this.replaces ? undefined : (this.madeFrame ??= this.format.toFrame());
  }

  /** Whether an object's header is just what a bulk read tells of it. */
  get isPlain(): boolean {
    return !this.mailmap && !this.filter && !this.replaces;
  }

  useMailmap(on: boolean): void {
    if (on) this.loadedMailmap ??= readMailmap(this.context);
    this.mailmap = on && !this.loadedMailmap?.isEmpty ? this.loadedMailmap : undefined;
  }

  /** Writes a line, given as a byte string. */
  line(text: string): void {
    stdout.byteString(text);
    stdout.byte(this.delimiter);
  }

  /** Replies by single reads. The subject's type and size are either known, or the type is `None`. */
  single(withContents: boolean, knowsStorage: boolean = false): void {
    const { subject, store } = this;
    if (subject.type === TypeCode.None && !this.lookUp(withContents)) return this.missing();
    if (this.excluded()) return;
    if (!knowsStorage) this.loadStorage();
    const mailmap = hasIdentities(subject.type) ? this.mailmap : undefined;
    if (mailmap && (withContents || this.format.usesSize)) {
      this.whole(mailmap.rewrite(borrowContents(store, this.storedId())), withContents);
    } else if (!withContents) {
      this.header();
    } else if (subject.size < STREAMED_BYTES) {
      this.whole(borrowContents(store, this.storedId()), true);
    } else {
      this.header();
      streamContents(store, this.storedId());
      stdout.byte(this.delimiter);
    }
  }

  /** Replies with contents that a bulk read has put in `bytes` at `start`, and lends those to `stdout`. */
  delivered(bytes: Buffer, start: number): void {
    const { subject, madeFrame: frame } = this;
    if (subject.type === TypeCode.None) return this.single(true);
    if (this.excluded()) return;
    this.loadStorage();
    const end = start + subject.size;
    if (this.mailmap && hasIdentities(subject.type)) {
      this.whole(this.mailmap.rewrite(bytes.subarray(start, end)), true);
    } else if (frame) {
      stdout.lend(bytes, start - frame.before(subject.type, subject.size), end + frame.after(subject.type));
    } else {
      this.header();
      stdout.lend(bytes, start, end);
      stdout.byte(this.delimiter);
    }
  }

  /**
   * Replies at one stroke for the items from `first` up to the next that was not delivered, if they need no look
   * one by one. Returns where it stopped.
   */
  deliveredRun({ count, types, sizes, offsets, bytes, isDense }: ObjectBatch, first: number): number {
    const frame = this.madeFrame;
    if (!frame || !isDense || this.mailmap || this.filter || types[first] === TypeCode.None) return first;
    const length = types.subarray(first, count).indexOf(TypeCode.None);
    const last = (length < 0 ? count : first + length) - 1;
    const start = offsets[first] - frame.before(types[first], sizes[first]);
    stdout.lend(bytes, start, offsets[last] + sizes[last] + frame.after(types[last]));
    return last + 1;
  }

  header(): void {
    const { format, subject } = this;
    stdout.reserve(format.roomFor(1, subject.restEnd - subject.restStart));
    stdout.length = format.write(subject, stdout.buffer, stdout.length);
  }

  private whole(data: Buffer, withContents: boolean): void {
    this.subject.size = data.length;
    this.header();
    if (!withContents) return;
    stdout.bytes(data);
    stdout.byte(this.delimiter);
  }

  /** Returns whether the subject exists. As in git, its header is not read unless something needs it. */
  private lookUp(withContents: boolean): boolean {
    const { subject, store } = this;
    if (!withContents && !this.format.usesInfo && !this.filter) return store.has(this.storedId());
    const info = store.tryInfo(this.storedId());
    if (info === undefined) return false;
    subject.type = typeCode(info.type);
    subject.size = info.size;
    return true;
  }

  private loadStorage(): void {
    if (!this.format.usesStorage) return;
    const storage = this.store.storage(this.storedId(), this.format.usesBase);
    if (storage === undefined) throw this.store.notFound(this.hexId());
    const { subject, base } = this;
    subject.diskSize = storage.diskSize;
    subject.bases = base;
    subject.baseAt = 0;
    if (storage.deltaBase === undefined) base.fill(0);
    else decodeId(storage.deltaBase, base.length, base, 0);
  }

  private missing(): void {
    if (this.subject.mode === Mode.Gitlink) this.line(`${this.hexId()} submodule`);
    else this.line(`${this.name ?? this.hexId()} missing`);
  }

  /** Returns whether the filter leaves the subject out, and says so if it was asked for by name. */
  private excluded(): boolean {
    const { filter, subject } = this;
    if (!filter || !excludes(filter, subject.type, subject.size)) return false;
    if (!this.settings.allObjects) this.line(`${this.name ?? this.hexId()} excluded`);
    return true;
  }

  private hexId(): string {
    const { ids, idAt } = this.subject;
    return ids.toString('hex', idAt, idAt + this.store.idLength);
  }

  /** Where the subject's bytes are: under its own id, or its replacement's. Valid until the next call. */
  private storedId(): ObjectId {
    if (this.replaces) return this.context.objects.replace(this.hexId());
    copyId(this.subject.ids, this.subject.idAt, this.id, 0, this.id.length);
    return this.id;
  }
}
