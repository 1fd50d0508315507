// `cat-file` with one object: `-e`, `-p`, `-t`, `-s` and `<type>`.
import { TypeCode, typeCode, typeName } from '../../object-type';
import type { RepositoryContext } from '../../git-dir/context';
import { type Mailmap, readMailmap } from '../../history/mailmap';
import type { Found } from '../../revision/lookup';
import { NameResolver } from '../../revision/resolver';
import type { ObjectInfo } from '../../store/types';
import { Fatal, writeError } from '../diagnostics';
import { stdout } from '../output';
import { borrowContents, hasIdentities, STREAMED_BYTES, streamContents } from './contents';
import { inGitsWords } from './damage';
import { conversionRefusal } from './refusals';
import type { SingleSettings } from './invocation';
import { printTree } from './tree-listing';

export function answerSingle(context: RepositoryContext, settings: SingleSettings): number {
  const { query, name } = settings;
  const { store, objects } = context;
  const mailmap = settings.useMailmap ? readMailmap(context) : undefined;
  const resolver = new NameResolver(context);
  const { id, path } = find(resolver, name);

  if (query === '-e') return store.has(id) ? 0 : 1;
  if (query === '--textconv' || query === '--filters') {
    if (settings.path !== undefined || path !== undefined) throw conversionRefusal(query);
    throw new Fatal(`<object>:<path> required, only <object> '${name}' given`);
  }

  if (query === undefined) {
    const wanted = typeCode(settings.type);
    if (wanted === TypeCode.None) throw new Fatal(`invalid object type "${settings.type}"`);
    const complaint = `git cat-file ${name}: bad file`;
    const peeled = inGitsWords(() => resolver.peel(id, typeName(wanted)), complaint);
    if (peeled === undefined) {
      const lacksReplacement = objects.replace(id) !== id && !objects.tryInfo(id);
      throw lacksReplacement ? objects.notFound(id) : new Fatal(complaint);
    }
    printContents(context, peeled, store.info(objects.replace(peeled)), mailmap);
    return 0;
  }

  const complaint =
    query === '-p' ? `Not a valid object name ${name}` : 'git cat-file: could not get object info';
  const info = inGitsWords(() => objects.tryInfo(id), complaint);
  if (info === undefined) throw new Fatal(complaint);
  if (query === '-t') {
    stdout.byteString(`${info.type}\n`);
  } else if (query === '-s') {
    stdout.byteString(`${mapped(context, id, info, mailmap)?.length ?? info.size}\n`);
  } else if (info.type === 'tree') {
    printTree(
      id,
      borrowContents(store, objects.replace(id)),
      context.config.getBool('core.quotePath') ?? true,
    );
  } else {
    printContents(context, id, info, mailmap);
  }
  return 0;
}

function find(resolver: NameResolver, name: string): Found {
  const lookup = resolver.lookup(name, { mode: 'single', report: writeError });
  if (lookup.kind === 'found') return lookup;
  throw new Fatal(('diagnostic' in lookup && lookup.diagnostic) || `Not a valid object name ${name}`);
}

/** The contents as `mailmap` rewrites them, if it applies. */
function mapped(
  context: RepositoryContext,
  id: string,
  info: ObjectInfo,
  mailmap?: Mailmap,
): Buffer | undefined {
  if (!hasIdentities(typeCode(info.type))) return undefined;
  return mailmap?.rewrite(borrowContents(context.store, context.objects.replace(id)));
}

function printContents(context: RepositoryContext, id: string, info: ObjectInfo, mailmap?: Mailmap): void {
  const { store, objects } = context;
  const rewritten = mapped(context, id, info, mailmap);
  if (rewritten) stdout.bytes(rewritten);
  else if (info.size < STREAMED_BYTES) stdout.bytes(borrowContents(store, objects.replace(id)));
  else streamContents(store, objects.replace(id));
}
