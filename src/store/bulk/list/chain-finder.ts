// The addon's way from ids to their chains in a base window. It plans the very operations that its twin,
// `ChainLoader`, would, and stops at the first id that is loose, missing, unusual or too much for the round.
//
//   FindChains   source: the ids | target: an `Answer`, then the columns below | result: the ids done
//   links        a `Question` | its target: the window's tables | each index and its pack
import type { Region } from '../../../backend/backend';
import { CALLER, Field, Op, OpList } from '../../../backend/ops';
import { type BaseWindow, WindowState } from '../../cache/base-window';
import { COLLAPSE_RULES, type Loading, NOTE_FIELDS } from '../../read/chain-loader';
import type { Settings } from '../../settings';
import { LOADING_BYTES, LOADING_OPS, type Round } from './round';
import { linkPacks, MAX_SEARCHED_PACKS, probePacks, type SearchedPack } from '../searched-packs';

/** As doubles, which the window's state follows. */
const enum Question {
  MaxDepth,
  MaxSize,
  /** The four `COLLAPSE_RULES`. */
  BytesPerLink,
  BytesPerDeltaByte,
  MinCollapse,
  AlwaysCollapse,
  IdLength,
  /** Where in the `Loading` and in the round's chains the answer will go. */
  FirstOp,
  FirstRecord,
  /** It takes no further id once it has come to one of these three. */
  MostOps,
  MostBytes,
  MostRecords,
  /** The key and the region of each pack. */
  Packs,
}

/** Likewise. The last three are for the store's counters. */
const enum Answer {
  Ops,
  Notes,
  Records,
  Bytes,
  Entries,
  Hits,
  Count,
}

/** native/list/find-chains.cc has these too. */
const MAX_REQUESTS = 512;
const MAX_OPS = 1024;
const MAX_RECORDS = 16384;

export class ChainFinder {
  private readonly ops = new OpList();
  private readonly bytes: Uint8Array;
  private readonly question: Float64Array;
  private readonly stateBefore: Float64Array;
  private readonly answer: Float64Array;
  private readonly stateAfter: Float64Array;
  private readonly fields: Float64Array;
  private readonly notes: Float64Array;
  private readonly bounds: Int32Array;
  private readonly depths: Int32Array;
  private readonly records: Int32Array;
  private readonly idsAt: number;

  constructor(
    private readonly settings: Settings,
    private readonly window: BaseWindow,
    private readonly tables: Region,
  ) {
    const questionCount = Question.Packs + 2 * MAX_SEARCHED_PACKS;
    const doubles =
      questionCount + Answer.Count + 2 * WindowState.Count + MAX_OPS * (Field.Count + NOTE_FIELDS);
    this.idsAt = doubles * 8 + (2 * MAX_REQUESTS + MAX_RECORDS) * 4;
    const memory = new ArrayBuffer(this.idsAt + MAX_REQUESTS * settings.idLength);
    const after = (view: ArrayBufferView): number => view.byteOffset + view.byteLength;
    this.bytes = new Uint8Array(memory);
    this.question = new Float64Array(memory, 0, questionCount);
    this.stateBefore = new Float64Array(memory, after(this.question), WindowState.Count);
    this.answer = new Float64Array(memory, after(this.stateBefore), Answer.Count);
    this.stateAfter = new Float64Array(memory, after(this.answer), WindowState.Count);
    this.fields = new Float64Array(memory, after(this.stateAfter), MAX_OPS * Field.Count);
    this.notes = new Float64Array(memory, after(this.fields), MAX_OPS * NOTE_FIELDS);
    this.bounds = new Int32Array(memory, after(this.notes), MAX_REQUESTS);
    this.depths = new Int32Array(memory, after(this.bounds), MAX_REQUESTS);
    this.records = new Int32Array(memory, after(this.depths), MAX_RECORDS);
    const { maxDeltaDepth, maxObjectSize, idLength } = settings;
    this.question.set([maxDeltaDepth, maxObjectSize, ...COLLAPSE_RULES, idLength], Question.MaxDepth);
  }

  /** Adds the round's next requests to it and to `loading`, and returns how many. `ids` are the whole list's. */
  load(packs: readonly SearchedPack[], ids: Buffer, round: Round, loading: Loading): number {
    const { ops, answer, window } = this;
    const op = this.plan(packs, ids, round, loading);
    const failures = this.settings.backend.run(ops, this.bytes);
    // As a double, it would turn the round's fields into doubles, and V8 would compile their users again.
    const done = ops.result(op) | 0;
    if (done <= 0) return 0;
    window.adopt(this.stateAfter);
    const notes = this.notes.subarray(0, answer[Answer.Notes] * NOTE_FIELDS);
    if (failures > 0) {
      for (let at = 1; at < notes.length; at += NOTE_FIELDS) window.settle(notes[at], -1);
      return 0;
    }

    loading.append(this.fields.subarray(0, answer[Answer.Ops] * Field.Count), notes, answer[Answer.Bytes]);
    round.chains.append(this.records.subarray(0, answer[Answer.Records]));
    round.bounds.set(this.bounds.subarray(0, done), round.count + 1);
    round.depths.set(this.depths.subarray(0, done), round.count);
    const { counters } = this.settings;
    counters.bytesInflated += answer[Answer.Bytes];
    counters.entriesInflated += answer[Answer.Entries];
    counters.baseCacheHits += answer[Answer.Hits];
    return done;
  }

  private plan(packs: readonly SearchedPack[], ids: Buffer, round: Round, loading: Loading): number {
    const { ops, question, tables, idsAt } = this;
    const { idLength } = this.settings;
    const count = Math.min(round.limit - round.count, LOADING_OPS - (round.count % LOADING_OPS));
    const first = (round.first + round.count) * idLength;
    this.bytes.set(ids.subarray(first, first + count * idLength), idsAt);
    this.window.describe(this.stateBefore);
    question[Question.FirstOp] = loading.ops.count;
    question[Question.FirstRecord] = round.chains.end;
    question[Question.MostOps] = LOADING_OPS - loading.ops.count;
    question[Question.MostBytes] = LOADING_BYTES - loading.bytes;
    question[Question.MostRecords] = round.linksLeft;
    for (let i = 0; i < packs.length; i++) {
      question[Question.Packs + 2 * i] = packs[i].data.key;
      question[Question.Packs + 2 * i + 1] = packs[i].data.region.id;
    }

    const answerAt = this.answer.byteOffset;
    ops.clear().add(Op.Link, CALLER, 0, answerAt, tables.id, 0, tables.size);
    linkPacks(ops, packs);
    const op = ops.add(Op.FindChains, CALLER, idsAt, count * idLength, CALLER, answerAt, idsAt - answerAt);
    probePacks(ops, packs);
    return op;
  }
}
