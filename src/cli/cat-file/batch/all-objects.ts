// `--batch-all-objects`. It reads no input, and as in git it ignores replace refs.
import { selectBackend } from '../../../backend/select';
import { copyId } from '../../../object-id';
import { OBJECT_TYPES, type ObjectType, typeCode, TypeCode } from '../../../object-type';
import type { InternalStore, ObjectBatch } from '../../../store/internal';
import { stdout } from '../../output';
import { excludes, type Filter } from '../filter';
import { BulkHeaders } from './bulk-headers';
import type { Replies } from './replies';
import type { BatchSettings } from '../invocation';

export function answerAllObjects(store: InternalStore, settings: BatchSettings, replies: Replies): void {
  const { filter, unordered } = settings;
  const { format } = replies;
  const order = unordered ? 'pack' : 'id';
  if (settings.mode !== '--batch') {
    if (format.usesInfo || format.usesStorage || filter) {
      const headers = new BulkHeaders(replies, store.idLength, selectBackend());
      const wanted = { sizes: format.usesInfo || filter !== undefined, storage: format.usesStorage };
      for (const batch of store.infoOfAll(order, wanted)) headers.reply(batch);
    } else {
      for (const ids of store.listIds(order)) answerIds(ids, store.idLength, replies);
    }
  } else if (unordered) {
    for (const batch of store.scanBatches({ types: filter && typesPassing(filter) }, replies.frame)) {
      answerContents(batch, store.idLength, replies);
    }
  } else {
    const reader = store.batchReader();
    for (const ids of filter ? idsPassing(store, filter) : store.listIds('id')) {
      for (const batch of reader.read(ids, ids.length / store.idLength, replies.frame))
        answerContents(batch, store.idLength, replies);
    }
  }
}

function answerIds(ids: Buffer, idLength: number, replies: Replies): void {
  const { subject } = replies;
  subject.ids = ids;
  for (subject.idAt = 0; subject.idAt < ids.length; subject.idAt += idLength) replies.header();
}

function answerContents(batch: ObjectBatch, idLength: number, replies: Replies): void {
  const { count, types, sizes, bytes, offsets } = batch;
  const { subject } = replies;
  subject.ids = batch.ids;
  try {
    for (let i = 0; i < count && (i = replies.deliveredRun(batch, i)) < count; i++) {
      subject.idAt = i * idLength;
      subject.type = types[i];
      subject.size = sizes[i];
      replies.delivered(bytes, offsets[i]);
    }
  } finally {
    stdout.settle();
  }
}

function typesPassing(filter: Filter): ObjectType[] {
  return OBJECT_TYPES.filter((type) => !excludes(filter, typeCode(type), 0));
}

/** In id order. An object whose type takes a single read to learn is kept, and judged when it is answered. */
function* idsPassing(store: InternalStore, filter: Filter): Iterable<Buffer> {
  const { idLength } = store;
  for (const { count, ids, types, sizes } of store.infoOfAll('id')) {
    const kept = Buffer.allocUnsafe(count * idLength);
    let length = 0;
    for (let i = 0; i < count; i++) {
      if (types[i] !== TypeCode.None && excludes(filter, types[i], sizes[i])) continue;
      copyId(ids, i * idLength, kept, length, idLength);
      length += idLength;
    }
    yield kept.subarray(0, length);
  }
}
