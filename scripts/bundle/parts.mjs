// Which code goes into which file. Each part lists beginnings of paths under src/, or single declarations
// as `file.ts#name`; the longest match wins. What no line names goes with the first part that uses it.
// The table decides only how much a call has to compile before it runs, so a line that is out of date
// breaks nothing.
import { ENTRY } from './place.mjs';

const within = (file, ...names) => names.map((name) => `${file}.ts#${name}`);

/** What resolving a ref needs from folders that otherwise load later. */
const RESOLVING = [
  'revision/ref/rules',
  ...within('revision/path/path-syntax', 'pathColon', 'indexOutsideBraces'),
];

/** From the most used to the least. */
const LATER = {
  'addon-folders': ['backend/native/addon-folders'],
  objects: ['objects/', 'trees/', 'repository/tree-calls', 'repository/path-arguments', 'revision/peel'],
  revisions: [
    'revision/ref/',
    'revision/path/',
    'revision/short-id',
    'revision/parents',
    'revision/notes',
    'git-dir/refs/reflog',
    ...within('revision/operators', 'applyBraces'),
  ],
  calls: [
    'repository/ref-calls',
    'repository/config-calls',
    'likely-option',
    ...within('repository/opening', 'openAroundDeleted'),
  ],
  includes: ['git-dir/config/includes', 'git-dir/config/conditions', 'git-dir/config/wildmatch'],
  bulk: ['store/bulk/', 'store/deliver/', 'pack/delta-forest'],
  loop: ['store/bulk/loop', 'store/bulk/signal', 'store/bulk/searched-packs'],
  history: [
    'history/',
    'store/bulk/history/',
    'repository/history-options',
    ...within('repository/revision-arguments', 'tipsOf'),
  ],
  changes: ['history/changes/', 'store/bulk/history/diff-reader'],
  renames: ['trees/renames/'],
  'commit-graph': [
    'history/commit-graph/layer',
    'history/commit-graph/bloom',
    'history/walk/graph-walk',
    'history/paths/filter-screen',
  ],
  questions: [
    'history/ancestry/describe',
    'history/ancestry/reach',
    'history/paths/created',
    'history/walk/order',
    'history/mailmap',
  ],
  portable: ['backend/portable/'],
  reftable: ['git-dir/refs/reftable/'],
  staging: ['git-dir/staging/'],
  search: ['revision/regex/', 'revision/message-search'],
  delta: ['delta/'],
  'index-pack': ['store/index-pack/', 'store/open-pack', 'pack-index/build-index'],
};

export const LIBRARY_PARTS = {
  [ENTRY]: [
    ...RESOLVING,
    ...within('repository/path-arguments', 'textOfPath'),
    ...within('object-id', 'idLength', 'isHex'),
    ...within('store/sources/alternates', 'parseAlternates'),
  ],
  store: [
    'store/read/',
    'store/cache/',
    'store/sources/',
    'store/public-store',
    'pack/',
    'pack-index/',
    'backend/',
    'object-id',
  ],
  ...LATER,
};

// Nearly every command reads an object, so its entry holds the store.
export const COMMAND_PARTS = {
  [ENTRY]: [...RESOLVING, 'revision/short-id/disambiguate'],
  batch: ['cli/cat-file/batch/', 'cli/cat-file/filter'],
  relay: ['cli/relay'],
  ...LATER,
  inspect: ['cli/inspect/', 'store/inspect/'],
};
