// `--batch`, `--batch-check` and `--batch-command` on standard input. Whatever has arrived is answered
// and written before more is waited for, so a client may send one line and wait.
import { selectBackend } from '../../../backend/select';
import { decodeId } from '../../../object-id';
import { parseBool } from '../../../git-dir/config/values';
import type { RepositoryContext } from '../../../git-dir/context';
import { envBool } from '../../../git-dir/environment';
import type { LookupOptions } from '../../../revision/lookup';
import { NameResolver } from '../../../revision/resolver';
import { Fatal, writeError } from '../../diagnostics';
import { stdout } from '../../output';
import { BulkHeaders } from './bulk-headers';
import { IdSplitter } from './id-splitter';
import { Lines } from './lines';
import { addCommand, addName } from './protocol';
import { remoteRefusal } from '../refusals';
import type { Replies } from './replies';
import { type Named, Requests, Verb } from './requests';
import { RunReader } from './answer';
import type { BatchSettings } from '../invocation';

/** Bounds the memory of requests that need not wait for a `flush`. */
const LONGEST_RUN = 2 ** 17;

export class Batch {
  private readonly lines: Lines;
  private readonly splitter: IdSplitter | undefined;
  private readonly requests: Requests;
  private readonly runs: RunReader;
  /** Whether requests wait for a `flush`. */
  private readonly holds: boolean;
  private resolver: NameResolver | undefined;
  private remarks = '';
  private readonly lookupOptions: LookupOptions;

  constructor(
    private readonly context: RepositoryContext,
    private readonly settings: BatchSettings,
    private readonly replies: Replies,
  ) {
    const { idLength } = context.store;
    const { inputDelimiter } = settings;
    const backend = selectBackend();
    const { region } = (this.lines = new Lines(inputDelimiter, backend));
    this.splitter =
      region && new IdSplitter(backend, region, idLength, inputDelimiter, replies.format.usesRest);
    this.requests = new Requests(idLength, backend);
    const headers = (): BulkHeaders => new BulkHeaders(replies, idLength, backend, region);
    this.runs = new RunReader(context, this.requests, replies, settings.filter, headers);
    this.holds = settings.mode === '--batch-command' && settings.buffer;
    const { followSymlinks } = settings;
    this.lookupOptions = { mode: 'batch', followSymlinks, report: (text) => (this.remarks += text) };
    replies.subject.input = this.lines.buffer;
  }

  serve(): void {
    while (this.lines.fill()) {
      this.resolver?.refresh();
      try {
        this.takeLines();
      } finally {
        // Also when a line is faulty: those before it get their answers.
        if (!this.holds) this.answer();
      }
      stdout.flush();
    }
    // git's switch, by which a client's tests can show that it sends `flush`.
    if (!envBool(this.context.env, 'GIT_TEST_CAT_FILE_NO_FLUSH_ON_EXIT')) this.answer();
  }

  private takeLines(): void {
    const { lines, requests, splitter, holds } = this;
    const { mode } = this.settings;
    const verb = mode === '--batch' ? Verb.Contents : Verb.Info;
    const { usesRest } = this.replies.format;
    const takesCommands = mode === '--batch-command';
    while (lines.next()) {
      if (!takesCommands) {
        addName(lines, verb, usesRest, requests);
        // After a name, the next line is likely to be one too.
        if (requests.namedAt(requests.count - 1) === undefined)
          splitter?.addIds(verb, lines, requests, LONGEST_RUN);
        if (!usesRest) requests.addIds(verb, lines, LONGEST_RUN);
      } else if (addCommand(lines, requests) === 'flush') {
        if (!holds) throw new Fatal('flush is only for --buffer mode');
        this.answer();
      }
      if (requests.count >= LONGEST_RUN && !holds) this.answer();
    }
  }

  /** Answers every waiting request. Names are looked up only now, as in git. */
  private answer(): void {
    const { requests, runs } = this;
    let from = 0;
    try {
      for (const [position, named] of requests.named) {
        const verb: Verb = requests.verbs[position];
        if (verb === Verb.Info || verb === Verb.Contents) {
          this.lookUp(named, position, () => runs.answer(from, position));
          continue;
        }
        runs.answer(from, position);
        from = position + 1;
        if (verb === Verb.RemoteInfo) throw remoteRefusal(named.name, this.context.store.idLength * 2);
        const on = parseBool(named.name);
        if (on === undefined) throw new Fatal(`mailmap: invalid boolean '${named.name}'`);
        this.replies.useMailmap(on);
      }
      runs.answer(from, requests.count);
    } finally {
      requests.clear();
    }
  }

  /** Some names end the command. `answerEarlier` runs before they do. */
  private lookUp(named: Named, position: number, answerEarlier: () => void): void {
    this.resolver ??= new NameResolver(this.context);
    this.remarks = '';
    try {
      named.lookup = this.resolver.lookup(named.name, this.lookupOptions);
    } catch (error) {
      answerEarlier();
      writeError(this.remarks);
      throw error;
    }
    named.remarks = this.remarks;
    if (named.lookup.kind !== 'found') return;
    const { idLength } = this.context.store;
    decodeId(named.lookup.id, idLength, this.requests.ids, position * idLength);
  }
}
