// Stages commits in a walk's table before it asks for them. The store reads the next batch on another thread while
// the walk uses this one. Batches start short and double, and stop coming if the walk leaves most of them unused.
import type { RepositoryContext } from '../../git-dir/context';
import { parseCommit, parseUsualCommit } from '../../objects/commit';
import { CommitFlag, CommitReader, CommitWord } from '../../store/bulk/history/commit-reader';
import { ANSWER_START, HistoryLoop, wordsOf } from '../../store/bulk/history/history-loop';
import type { StoreParts } from '../../store/bulk/loop';
import { maxTreeDepth } from '../../trees/tree-cache';
import type { PathSet } from '../paths/path-set';
import type { Ancestry, Needs } from './ancestry';
import { Verdicts } from './verdicts';

const FIRST_BATCH = 128;
const LONGEST_BATCH = 512;
const MAX_STARTS = 4096;

export class ReadAhead {
  readonly verdicts: Verdicts = new Verdicts();
  private paths: PathSet | undefined;
  private flags: number;
  private reader: CommitReader | undefined;
  private hasTried = false;
  private readonly opened: HistoryLoop[] = [];
  /** Commits that the walk has heard of otherwise than from the reader. */
  private starts: number[] = [];
  private received = 0;
  private batch = FIRST_BATCH;
  private pathCount = Infinity;
  /** After it failed to stage a commit, as it does any loose one, it lets ever more pass before it tries again. */
  private pause = 0;
  private resumesAt = 0;

  constructor(
    private readonly context: RepositoryContext,
    private readonly ancestry: Ancestry,
    private readonly needs: Needs,
  ) {
    this.paths = needs.paths;
    this.flags =
      (needs.whole ? CommitFlag.Text : 0) |
      (needs.firstParent ? CommitFlag.FirstParent : 0) |
      (needs.pathsPart ? CommitFlag.EarlierParents : 0);
  }

  /** Call it if the walk goes by `verdicts.onward`, and so needs none of the commits on the way there. */
  allowPassing(): void {
    // The reader knows nothing of grafts.
    if (this.context.grafts.isEmpty) this.flags |= CommitFlag.Pass;
  }

  /** The same for a walk that is not simplified, and cares only for `paths`. Call it again when they become more. */
  passAllBut(paths: PathSet): void {
    this.allowPassing();
    this.flags |= CommitFlag.EveryParent;
    this.paths = paths;
    this.pathCount = Infinity;
    this.received = 0;
    this.batch = FIRST_BATCH;
    this.verdicts.forgetOnwards();
    this.reader?.restart();
  }

  /** A loop that lasts until `close`. It knows nothing of replace refs. */
  openLoop(): HistoryLoop | undefined {
    const { store, objects, config } = this.context;
    if (objects.hasReplacements) return undefined;
    const loop = HistoryLoop.open(store as unknown as StoreParts, Math.max(0, maxTreeDepth(config)));
    if (loop) this.opened.push(loop);
    return loop;
  }

  close(): void {
    this.hasTried = true;
    for (const loop of this.opened.splice(0)) loop.close();
  }

  expect(commit: number): void {
    // A simplified walk leaves most such lines alone.
    if (!this.needs.paths && this.starts.length < MAX_STARTS) this.starts.push(commit);
  }

  /** Returns whether it could. The walk has loaded `loads` commits by now. */
  stage(commit: number, loads: number): boolean {
    const { table } = this.ancestry;
    const reader = this.reader ?? this.openReader();
    if (!reader?.loop.isOpen) return false;
    const isWasteful = (): boolean => this.received > 2 * loads + FIRST_BATCH;
    // The commit may be in the batch that is under way, or in the one that this begins.
    for (let batches = 2; batches > 0 && reader.isBusy; batches--) {
      this.receive(reader, batches === 2 && !isWasteful());
      if (!table.isStaged(commit)) continue;
      if (!reader.isBusy && !isWasteful()) this.submit(reader, []);
      return true;
    }
    if (isWasteful() || loads < this.resumesAt) return false;
    this.submit(reader, [commit]);
    this.receive(reader, true);
    this.pause = table.isStaged(commit) ? 0 : 2 * this.pause + 1;
    this.resumesAt = loads + Math.min(this.pause, LONGEST_BATCH);
    return table.isStaged(commit);
  }

  private openReader(): CommitReader | undefined {
    const loop = this.hasTried ? undefined : this.openLoop();
    this.hasTried = true;
    return (this.reader = loop && CommitReader.open(loop, this.paths !== undefined));
  }

  private submit(reader: CommitReader, first: number[]): void {
    const { table } = this.ancestry;
    const starts = [...first, ...this.starts.splice(0)].filter((commit) => !table.isStaged(commit));
    const ids = new Int32Array(starts.length * table.idWords);
    const bytes = Buffer.from(ids.buffer);
    starts.forEach((commit, i) => bytes.write(this.ancestry.idOf(commit), i * table.idWords * 4, 'hex'));
    const { paths } = this;
    // What is unchanged among more paths is so among fewer, and laying out thousands of them anew is dear.
    if (paths && paths.paths.size * 4 < this.pathCount) {
      this.pathCount = paths.paths.size;
      reader.loop.setLimit(paths.root);
    }
    reader.submit(this.batch, ids, this.flags);
    this.batch = Math.min(2 * this.batch, LONGEST_BATCH);
  }

  private receive(reader: CommitReader, goesOn: boolean): void {
    const count = reader.finish();
    if (count > 0 && goesOn) this.submit(reader, []);
    if (count === 0 || !reader.loop.isOpen) return;
    this.received += count;
    const words = wordsOf(reader.answer);
    const bytes = reader.answer.view();
    for (let i = 0, at = ANSWER_START; i < count; i++) at = this.enter(words, bytes, at);
  }

  /** Stages the commit whose record is at `words[at]`, and returns where the next is. It reads no object. */
  private enter(words: Int32Array, bytes: Buffer, at: number): number {
    const { ancestry } = this;
    const { table } = ancestry;
    const { idWords } = table;
    const parents = words[at + CommitWord.ParentCount];
    const textBytes = words[at + CommitWord.TextBytes];
    const parentsAt = at + CommitWord.Ids + 2 * idWords;
    const parentsEnd = parentsAt + parents * idWords;
    const textAt = words[at + CommitWord.Passed] > 0 ? parentsEnd + idWords : parentsEnd;
    const next = textAt + ((textBytes + 3) >> 2);
    const commit = ancestry.findRaw(words, bytes, at + CommitWord.Ids);
    if (textAt > parentsEnd) this.verdicts.setOnward(commit, ancestry.findRaw(words, bytes, parentsEnd));
    const { grafts } = this.context;
    if (table.isStaged(commit) || (!grafts.isEmpty && grafts.parentsOf(ancestry.idOf(commit)))) return next;

    table.stage(commit, parents);
    for (let from = parentsAt; from < parentsEnd; from += idWords)
      table.addParent(ancestry.findRaw(words, bytes, from));
    table.times[commit] = words[at + CommitWord.Time] >>> 0;
    table.setRawTree(commit, words, parentsAt - idWords);
    const same = words[at + CommitWord.FirstSame];
    if (same >= 0)
      this.verdicts.setDiffering(commit, same, this.needs.firstParent ? Math.min(parents, 1) : parents);
    if (textBytes > 0 && this.needs.pathsPart) {
      this.verdicts.setFiles(commit, bytes.toString('latin1', textAt * 4, textAt * 4 + textBytes));
    } else if (textBytes > 0) {
      const text = bytes.toString('utf8', textAt * 4, textAt * 4 + textBytes);
      const id = text.slice(0, idWords * 8);
      const usual = parseUsualCommit(id, text, id.length);
      ancestry.keep(
        commit,
        usual ?? parseCommit(id, bytes.subarray(textAt * 4 + id.length, textAt * 4 + textBytes)),
      );
    }
    return next;
  }
}
