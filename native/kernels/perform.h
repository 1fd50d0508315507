// The operations that TypeScript plans. src/backend/ops.ts gives the layout and the meanings.
#pragma once

#include <vector>

#include "walk.h"

namespace packlens {

enum Field {
  kOp,
  kSource,
  kSourceOffset,
  kSourceLength,
  kTarget,
  kTargetOffset,
  kTargetLength,
  kResult,
  kFields
};

enum class Op {
  kInflate,
  kInflateDelta,
  kInflateStart,
  kPeekDelta,
  kLink,
  kApply,
  kCopy,
  kCrc,
  kGather,
  kWalk,
  kFrame,
  kHash,
  kReadCommits,
  kDiffTrees,
  kSplitIds,
  kFindInfo,
  kFormatHeaders,
  kFindChains,
  kCompose
};

inline bool uses_links(Op op) { return op == Op::kApply || op >= Op::kGather; }

// What a thread needs to run lists.
struct Workspace {
  Inflater inflater;
  Patcher patcher;
  Walker walker;
  std::vector<Bytes> links;
  Space first_target;  // that of the first link
};

// The caller has checked both ranges, and clears the links once they are used. Only an operation that
// inflates, walks or takes a CRC may have a source that is not memory.
Result perform(Op op, const Source& source, Space target, Workspace& workspace);

}  // namespace packlens
