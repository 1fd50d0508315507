// The three inner loops of `cat-file --batch-check`. Each does only what is sound and ordinary, and leaves
// the rest to its twin in TypeScript. The first link of each holds its settings as 32-bit words, of which
// the first is the length of an id.
#pragma once

#include "../kernels/perform.h"

namespace packlens {

// src/cli/cat-file/batch/id-splitter.ts
Result split_ids(Bytes text, Space ids, const Workspace& workspace);
// src/store/bulk/list/info/info-finder.ts
Result find_info(Bytes ids, Space target, Workspace& workspace);
// src/cli/cat-file/batch/header-writer.ts
Result format_headers(Bytes steps, Space target, const Workspace& workspace);

template <size_t kWords>
bool read_settings(const Workspace& workspace, uint32_t (&words)[kWords]) {
  if (workspace.links.empty() || workspace.links[0].size != sizeof words) return false;
  std::memcpy(words, workspace.links[0].data, sizeof words);
  return words[0] == 20 || words[0] == 32;
}

}  // namespace packlens
