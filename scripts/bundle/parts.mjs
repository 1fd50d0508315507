// The parts that load on first use, from the most used to the least. Each lists beginnings of paths under
// src/, or single declarations as `file.ts#name`. Any table gives a working build: it decides only how much
// a call has to compile before it runs.

const SHARED = {
  store: ['store/read/', 'store/cache/', 'store/sources/', 'pack/', 'pack-index/', 'backend/'],
  'addon-folders': ['backend/native/addon-folders'],
  objects: ['objects/', 'trees/'],
  revisions: [
    'revision/ref/',
    'revision/path/',
    'revision/short-id',
    'revision/parents',
    'git-dir/refs/reflog',
  ],
  bulk: ['store/bulk/', 'store/iterate', 'pack/delta-forest'],
  history: ['history/'],
  portable: ['backend/portable/'],
  reftable: ['git-dir/refs/reftable/'],
  staging: ['git-dir/staging/'],
  search: ['revision/regex/', 'revision/message-search'],
  delta: ['delta/'],
  'index-pack': ['store/index-pack/', 'store/open-pack', 'pack-index/build-index'],
};

export const LIBRARY_PARTS = SHARED;

export const COMMAND_PARTS = {
  ...SHARED,
  batch: ['cli/cat-file/batch/'],
  inspect: ['cli/inspect/', 'store/inspect/'],
};
