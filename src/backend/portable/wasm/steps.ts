// Turns operations into the steps that the module runs, with addresses in place of regions, and checks each range.
// A range that lies outside the module's memory is *staged*: copied in before the run, or out after it.
import { Items } from '../../items';
import { CALLER, Failure, Field, Op, usesLinks } from '../../ops';
import { Block, liesWithin, type Contents, type Range } from '../contents';
import { FileContents } from '../file';
import type { List } from '../list';
import { copyIds } from '../plain/walk';
import { costOf, isForJavaScript, MAX_UNSLICED_COST, readsInPieces, SLICE_COST } from './cost';
import type { Heap } from './heap';
import type { Kernels } from './kernels';
import { Stage } from './stage';

/** A step as 32-bit words, and then as doubles. native/wasm.cc mirrors this. */
const enum Word {
  Op,
  File,
  Source,
  Target,
  SourceLength,
  TargetLength,
  Count = 12,
}

const enum Double {
  FileStart = 3,
  FileLength,
  Result,
  Count,
}

/** More than the links of the deepest chain that a store allows by default. */
const MAX_STEPS = 12 << 10;
/** Of a walk's links: the rows come first, and the ids third. */
const IDS_LINK = 2;

export class Steps {
  private readonly heap: Heap;
  private readonly stage: Stage;
  private readonly start: number;
  /** From the latest `lay`: what its last step leaves to do. These hold until the end of `run`. */
  private stagedTarget: Block | undefined = undefined;
  private outsideIdsLink = -1;

  constructor(private readonly kernels: Kernels) {
    this.heap = kernels.heap;
    this.start = this.heap.allocate(MAX_STEPS * Word.Count * 4);
    this.stage = new Stage(this.heap);
  }

  /** Runs operations of `list`, for as long as they suit the module. Returns the first operation that is left. */
  run(list: List, isSliced: boolean): number {
    try {
      const first = list.next;
      const end = this.lay(list, isSliced);
      if (end === first) return first;
      this.kernels.run(this.start, end - first);
      const { fields } = list.ops;
      const { doubles } = this.heap;
      let done = first;
      for (let op = first, at = (this.start >> 3) + Double.Result; op < end; op++, at += Double.Count) {
        if (doubles[at] === Failure.Cancelled) return done;
        fields[op * Field.Count + Field.Result] = doubles[at];
        if (fields[op * Field.Count + Field.Op] !== Op.Link) done = op + 1;
      }
      if (this.stagedTarget) this.copyOut(list, end - 1, this.stagedTarget);
      if (this.outsideIdsLink >= 0) this.fillInIds(list, list.ops.result(end - 1));
      return end;
    } finally {
      this.stage.clear();
      if (this.kernels.files.length > 0) this.kernels.files.length = 0;
      this.stagedTarget = undefined;
    }
  }

  /** Writes the steps, and returns the end of the last operation among them that is no link. */
  private lay(list: List, isSliced: boolean): number {
    const { heap, stage } = this;
    const { fields } = list.ops;
    const first = list.next;
    const count = Math.min(list.ops.count, first + MAX_STEPS);
    let end = first;
    let cost = 0;
    let sourceId = -1;
    let source: Contents | undefined;
    let targetId = -1;
    let target: Contents | undefined;
    let file = 0;
    let idsLink = -1;
    this.outsideIdsLink = -1;

    for (let index = first; index < count; index++) {
      const at = index * Field.Count;
      const op: Op = fields[at + Field.Op];
      const from = fields[at + Field.SourceOffset];
      let length = fields[at + Field.SourceLength];
      const to = fields[at + Field.TargetOffset];
      const size = fields[at + Field.TargetLength];
      if (fields[at + Field.Source] !== sourceId) {
        source = list.contentsOf((sourceId = fields[at + Field.Source]));
        file = 0;
      }
      if (!source || !liesWithin(from, length, source.size)) break;
      let sourceAt = source instanceof Block && source.address !== 0 ? source.address + from : 0;

      let targetAt = 0;
      let staged: Block | undefined;
      if (size !== 0 || to !== 0 || fields[at + Field.Target] !== CALLER) {
        if (fields[at + Field.Target] !== targetId)
          target = list.contentsOf((targetId = fields[at + Field.Target]));
        if (!(target instanceof Block) || !liesWithin(to, size, target.size)) break;
        if (target.address !== 0) targetAt = target.address + to;
        else if (op === Op.Link) break;
        else staged = target;
      }
      if (op !== Op.Link) {
        if (isForJavaScript(op, sourceAt !== 0 && !staged) || (index > end && !usesLinks(op))) break;
        const own = isSliced ? costOf(op, length, size, index - end) : 0;
        if (own > MAX_UNSLICED_COST || (cost > 0 && cost + own > SLICE_COST)) break;
        cost += own;
      }

      const isFetched = sourceAt === 0 && readsInPieces(op);
      if (isFetched) {
        file ||= this.numberOf(source);
      } else if (sourceAt === 0 && length > 0) {
        if (op === Op.Link && index - end === IDS_LINK && startsWalk(list, index))
          [idsLink, length] = [index, 0];
        else if (
          !(source instanceof Block) ||
          (sourceAt = stage.copyIn(source, from, length, isSliced)) === 0
        )
          break;
      }
      if (staged) {
        // These two write only here and there.
        const keepsBytes = op === Op.Walk || op === Op.Frame;
        targetAt = keepsBytes ? stage.copyIn(staged, to, size, isSliced) : stage.take(size, isSliced);
        if (targetAt === 0) break;
      }

      const { words, doubles } = heap;
      const word = (this.start >> 2) + (index - first) * Word.Count;
      words[word + Word.Op] = op;
      words[word + Word.File] = isFetched ? file : 0;
      words[word + Word.Source] = sourceAt;
      words[word + Word.Target] = targetAt;
      words[word + Word.SourceLength] = isFetched ? 0 : length;
      words[word + Word.TargetLength] = size;
      doubles[(word >> 1) + Double.FileStart] = from;
      doubles[(word >> 1) + Double.FileLength] = length;
      doubles[(word >> 1) + Double.Result] = Failure.Cancelled;
      if (op === Op.Link) continue;
      end = index + 1;
      // A later step might need what is left to do after the run.
      if (staged || idsLink >= 0) {
        this.stagedTarget = staged;
        this.outsideIdsLink = idsLink;
        break;
      }
    }
    return end;
  }

  private numberOf(source: Contents): number {
    const { files } = this.kernels;
    if (files[files.length - 1] === source) return files.length;
    if (source instanceof FileContents) source.notice(Date.now());
    return files.push(source);
  }

  /** Only what was written: the rest of the stage holds the bytes of other reads. */
  private copyOut(list: List, index: number, target: Block): void {
    const { fields } = list.ops;
    const at = index * Field.Count;
    const op: Op = fields[at + Field.Op];
    const result = fields[at + Field.Result];
    // The store reads a delta that is not valid, to say why.
    if (result < 0 && !(op === Op.InflateDelta && result === Failure.BadDelta)) return;
    if (op === Op.PeekDelta || op === Op.Crc) return;
    const from = this.heap.words[(this.start >> 2) + (index - list.next) * Word.Count + Word.Target];
    const length = op === Op.InflateStart ? result : fields[at + Field.TargetLength];
    (target.outside as Buffer).set(
      new Uint8Array(this.heap.buffer, from, length),
      fields[at + Field.TargetOffset],
    );
  }

  /** An index is too large to stage for each walk. */
  private fillInIds(list: List, count: number): void {
    const bytesAt = (link: number, field: Field): Buffer => {
      const { contents, offset, length } = list.rangeAt(link * Field.Count + field) as Range;
      return (contents as Block).slice(offset, length);
    };
    const rowsLink = this.outsideIdsLink - IDS_LINK;
    if (count <= 0) return;
    const items = new Items(bytesAt(rowsLink, Field.Target));
    copyIds(bytesAt(rowsLink, Field.Source), bytesAt(this.outsideIdsLink, Field.Source), items, count);
  }
}

function startsWalk(list: List, link: number): boolean {
  const { fields, count } = list.ops;
  let index = link;
  while (index < count - 1 && fields[index * Field.Count + Field.Op] === Op.Link) index++;
  return (
    fields[index * Field.Count + Field.Op] === Op.Walk &&
    list.contentsOf(fields[link * Field.Count + Field.Source]) instanceof Block
  );
}
