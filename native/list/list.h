// The two inner loops of reading a list of ids. Each does only what is sound and ordinary, with the limits
// that it is given, and leaves the rest to its twin in TypeScript.
#pragma once

#include "../kernels/perform.h"

namespace packlens {

// src/store/bulk/list/chain-finder.ts
Result find_chains(Bytes ids, Space target, const Workspace& workspace);
// src/store/bulk/list/composer.ts
Result compose(Bytes ring, Space block, Workspace& workspace);

}  // namespace packlens
