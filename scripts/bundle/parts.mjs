// Which code goes into which file. Each part lists beginnings of paths under src/, or single declarations
// as `file.ts#name`; the longest match wins. What no line names goes with the first part that uses it.
// Any table gives a working build: it decides only how much a call has to compile before it runs.
import { ENTRY } from './place.mjs';

/** What opening a repository and resolving a ref need from folders that otherwise load later. */
const OPENING = [
  'store/sources/alternates.ts#parseAlternates',
  'revision/ref/rules',
  'revision/path/path-syntax.ts#pathColon',
  'revision/path/path-syntax.ts#indexOutsideBraces',
];

/** Reading one object. */
const STORE = [
  'store/read/',
  'store/cache/',
  'store/sources/',
  'pack/',
  'pack-index/',
  'backend/',
  'object-id',
];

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
  ],
  calls: ['repository/ref-calls', 'repository/config-calls', 'likely-option'],
  conditions: ['git-dir/config/conditions', 'git-dir/config/wildmatch'],
  bulk: ['store/bulk/', 'store/deliver/', 'pack/delta-forest'],
  history: ['history/', 'trees/renames/', 'repository/history-options', 'store/bulk/history/'],
  portable: ['backend/portable/'],
  reftable: ['git-dir/refs/reftable/'],
  staging: ['git-dir/staging/'],
  search: ['revision/regex/', 'revision/message-search'],
  delta: ['delta/'],
  'index-pack': ['store/index-pack/', 'store/open-pack', 'pack-index/build-index'],
};

export const LIBRARY_PARTS = {
  [ENTRY]: [
    ...OPENING,
    'repository/path-arguments.ts#textOfPath',
    'object-id.ts#idLength',
    'object-id.ts#isHex',
  ],
  store: STORE,
  ...LATER,
};

export const COMMAND_PARTS = {
  [ENTRY]: [...OPENING, 'revision/short-id/disambiguate'],
  batch: ['cli/cat-file/batch/', 'cli/cat-file/filter'],
  ...LATER,
  inspect: ['cli/inspect/', 'store/inspect/'],
};
