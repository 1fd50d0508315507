import { usableCores } from '../../backend/machine';
import { selectBackend } from '../../backend/select';
import { hasPromisorRemote } from '../../git-dir/config/promisor';
import type { RepositoryContext } from '../../git-dir/context';
import { report } from '../diagnostics';
import { stdout } from '../output';
import { Relay } from '../relay';
import { answerAllObjects } from './batch/all-objects';
import { Batch } from './batch/serve';
import { inGitsWords } from './damage';
import { conversionRefusal } from './refusals';
import { Replies } from './batch/replies';
import { type BatchSettings, parseSettings } from './invocation';
import { answerSingle } from './single';

export function catFile(args: readonly string[], open: () => RepositoryContext): number {
  // As in git, a missing repository is reported before a misuse. Only a lone request for help needs none.
  if (args.length === 1 && ['-h', '--help', '--help-all'].includes(args[0])) parseSettings(args);
  const context = open();
  const settings = parseSettings(args);
  stdout.widenPipe = (fd, bytes) => selectBackend().widenPipe?.(fd, bytes);
  stdout.openRelay = (fd) => (hasIdleCore(context) ? Relay.open(fd) : undefined);
  if (settings.kind === 'single') return answerSingle(context, settings);
  inGitsWords(() => answerBatch(context, settings));
  return 0;
}

/** The native backend's pool keeps the other cores busy by itself. */
function hasIdleCore({ store }: RepositoryContext): boolean {
  return store.backend === 'portable' && store.threads !== 1 && usableCores() > 1;
}

function answerBatch(context: RepositoryContext, settings: BatchSettings): void {
  const replies = new Replies(context, settings);
  if (settings.conversion) throw conversionRefusal(settings.conversion);
  if (!settings.allObjects) return new Batch(context, settings, replies).serve();
  if (hasPromisorRemote(context.config)) {
    report('warning: This repository uses promisor remotes. Some objects may not be loaded.');
  }
  answerAllObjects(context.store, settings, replies);
}
