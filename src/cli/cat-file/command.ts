import type { Config } from '../../repository/config/config';
import type { RepositoryContext } from '../../repository/context';
import { report } from '../diagnostics';
import { stdout } from '../output';
import { answerAllObjects } from './all-objects';
import { Batch } from './batch';
import { inGitsWords } from './damage';
import { conversionRefusal } from './refusals';
import { Replies } from './replies';
import { type BatchSettings, catFileHelp, parseSettings } from './settings';
import { answerSingle } from './single';

export function catFile(args: readonly string[], open: () => RepositoryContext): number {
  // As in git, only a lone request for help works outside a repository.
  const context = args.length === 1 && ['-h', '--help', '--help-all'].includes(args[0]) ? undefined : open();
  const settings = parseSettings(args);
  if (context === undefined || settings === undefined) {
    stdout.text(catFileHelp());
    return 0;
  }
  if (settings.kind === 'single') return answerSingle(context, settings);
  inGitsWords(() => answerBatch(context, settings));
  return 0;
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

function hasPromisorRemote(config: Config): boolean {
  return config.entries.some(
    ({ key }) =>
      key === 'extensions.partialclone' ||
      /^remote\..+\.partialclonefilter$/.test(key) ||
      (/^remote\..+\.promisor$/.test(key) && config.getBool(key)),
  );
}
