// `packlens explain <object>`
import { basename } from 'node:path';
import { NameResolver } from '../../revision/resolver';
import { explainObject, type Explanation } from '../../store/inspect/explain';
import type { Subcommand } from '../subcommand';
import {
  counted,
  formatBytes,
  formatCount,
  parseReportArguments,
  printJson,
  printLines,
  storeOf,
  table,
} from './report';

const SHORT_ID_DIGITS = 12;

export const explain: Subcommand = (args, open) => {
  const { json, operands } = parseReportArguments('explain', ['<object>'], args);
  const context = open();
  const id = context.objects.replace(new NameResolver(context).resolve(operands[0]));
  const explanation = explainObject(storeOf(context).reader, id);
  if (!explanation) throw context.store.notFound(id);
  if (json) printJson(explanation);
  else printLines(describe(explanation));
  return 0;
};

function describe({ id, type, size, foundIn, depth, inflatedBytes, chain }: Explanation): string[] {
  const finding = {
    'multi-pack-index': `Found through the multi-pack-index ${foundIn.file}`,
    idx: `Found through the index ${foundIn.file}`,
    loose: `Found loose, in ${foundIn.file}`,
    'built-in': 'Stored nowhere: every repository knows the empty tree',
  };
  const rows = chain.map((link, i) => [
    String(depth - i),
    link.id?.slice(0, SHORT_ID_DIGITS) ?? '',
    link.kind,
    link.offset === null ? '' : String(link.offset),
    ...[link.storedBytes, link.inflatedBytes, link.size].map(formatCount),
    link.offset === null ? link.file : basename(link.file),
  ]);
  return [
    `${id}: a ${type} of ${counted(size, 'byte')}`,
    finding[foundIn.kind],
    `A read with empty caches inflates ${formatBytes(inflatedBytes)} and applies ${counted(depth, 'delta')}.`,
    '',
    ...table('rllrrrrl', [['depth', 'id', 'kind', 'offset', 'stored', 'inflated', 'size', 'file'], ...rows]),
  ];
}
