// `packlens stats`
import { orNothing } from '../../errors';
import type { RepositoryContext } from '../../git-dir/context';
import { findOrigins } from '../../history/changes/origins';
import type { BlobOrigin } from '../../history/types';
import { Walks } from '../../history/walks';
import { everyTip } from '../../repository/revision-arguments';
import { TreeCache } from '../../trees/tree-cache';
import {
  takeCensus,
  type Census,
  type DirectoryCensus,
  type NotableObject,
  type Tally,
} from '../../store/inspect/census';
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

const MAX_PACK_ROWS = 20;
const MAX_BARS = 20;
const BAR_WIDTH = 40;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

type ListedObject = NotableObject & { origin?: Pick<BlobOrigin, 'commit' | 'path'> };

export const stats: Subcommand = (args, open) => {
  const { json } = parseReportArguments('stats', [], args);
  const context = open();
  const census = takeCensus(storeOf(context));
  census.largest = withOrigins(context, census.largest);
  if (json) printJson(census);
  else
    printLines(sections(census).flatMap((lines, i) => (i > 0 && lines.length > 0 ? ['', ...lines] : lines)));
  return 0;
};

/** The figures are about the store, so a history that cannot be walked only leaves the origins out. */
function withOrigins(context: RepositoryContext, objects: NotableObject[]): ListedObject[] {
  const blobs = objects.filter(({ type }) => type === 'blob').map(({ id }) => id);
  const origins = orNothing(
    () => findOrigins(new Walks(context, new TreeCache(context)), everyTip(context), blobs),
    (error) => context.warn(`warning: the paths of the largest objects are unknown: ${error.message}`),
  );
  return objects.map((object) => {
    const origin = origins?.get(object.id);
    return origin ? { ...object, origin: { commit: origin.commit, path: origin.path } } : object;
  });
}

function sections({ directories, types, chainDepths, largest, costliest }: Census): string[][] {
  return [
    ...directories.map(describeDirectory),
    ['Objects', ...describeTypes(types)],
    chainDepths.length > 0
      ? ['Packed objects by the depth of their delta chain', ...histogram(chainDepths)]
      : [],
    listObjects('Largest objects', largest),
    listObjects('Costliest chains, by the bytes that a read with empty caches inflates', costliest),
  ];
}

function describeDirectory(
  { path, loose, packs, multiPackIndexes }: DirectoryCensus,
  rank: number,
): string[] {
  const sum = (field: 'objects' | 'bytes'): number => packs.reduce((total, pack) => total + pack[field], 0);
  const rows = packs
    .slice(0, MAX_PACK_ROWS)
    .map(({ name, objects, bytes, indexVersion, companions }) => [
      `  ${name}`,
      formatCount(objects),
      formatBytes(bytes),
      [`idx v${indexVersion}`, ...companions].join(', '),
    ]);
  return [
    `${rank === 0 ? 'Store' : 'Alternate'} ${path}`,
    `  ${counted(loose.objects, 'loose object')}, ${formatBytes(loose.bytes)}`,
    `  ${counted(packs.length, 'pack')} of ${counted(sum('objects'), 'object')}, ${formatBytes(sum('bytes'))}`,
    ...table('lrrl', rows),
    ...(packs.length > rows.length ? [`    and ${counted(packs.length - rows.length, 'smaller pack')}`] : []),
    ...multiPackIndexes.map(
      ({ name, packs, objects }) => `  ${name}: ${counted(packs, 'pack')}, ${counted(objects, 'object')}`,
    ),
    ...(packs.length > 1 && multiPackIndexes.length === 0 ? ['  no usable multi-pack-index'] : []),
  ];
}

function describeTypes(types: Census['types']): string[] {
  const sum = (field: keyof Tally): number =>
    Object.values(types).reduce((total, tally) => total + tally[field], 0);
  const all = {
    objects: sum('objects'),
    storedBytes: sum('storedBytes'),
    expandedBytes: sum('expandedBytes'),
  };
  const rows = Object.entries({ ...types, all }).map(([type, { objects, storedBytes, expandedBytes }]) => [
    type,
    formatCount(objects),
    formatBytes(storedBytes),
    formatBytes(expandedBytes),
  ]);
  return table('lrrr', [['type', 'count', 'stored', 'expanded'], ...rows]);
}

/** Whole objects have a bar of their own, and deltas share the rest evenly. */
function histogram(depths: readonly number[]): string[] {
  const step = Math.ceil((depths.length - 1) / (MAX_BARS - 1));
  const bars = [{ label: '0', count: depths[0] }];
  for (let from = 1; from < depths.length; from += step) {
    const counts = depths.slice(from, from + step);
    const label = counts.length === 1 ? `${from}` : `${from}-${from + counts.length - 1}`;
    bars.push({ label, count: counts.reduce((a, b) => a + b) });
  }
  const most = Math.max(...bars.map(({ count }) => count));
  const draw = (count: number): string => {
    const eighths = Math.ceil((count / most) * BAR_WIDTH * 8);
    return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
  };
  return table(
    'rrl',
    bars.map(({ label, count }) => [label, formatCount(count), draw(count)]),
  );
}

function listObjects(title: string, objects: readonly ListedObject[]): string[] {
  const pathTitle = objects.some(({ origin }) => origin) ? 'path' : '';
  const rows = objects.map(({ id, type, size, depth, inflatedBytes, origin }) => [
    id,
    type,
    formatBytes(size),
    String(depth),
    formatBytes(inflatedBytes),
    origin?.path ?? '',
  ]);
  return rows.length === 0
    ? []
    : [title, ...table('llrrrl', [['id', 'type', 'size', 'depth', 'inflates', pathTitle], ...rows])];
}
