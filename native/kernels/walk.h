// Makes a run of objects, each from a pack entry and an earlier result. src/backend/rows.ts gives the rules.
#pragma once

#include "delta.h"
#include "frame.h"
#include "source.h"

namespace packlens {

struct WalkPlan {
  Source pack;
  Bytes rows, ids;
  const Frame& frame;
  const Items& items;
  Space block;
};

class Walker {
 public:
  // `first..last` are the bases that the slots begin with. Gives the number of rows done.
  Result walk(const WalkPlan& plan, const Bytes* first, const Bytes* last, Inflater& inflater);

 private:
  std::vector<Bytes> slots_;
  Scratch<uint8_t> delta_;
};

}  // namespace packlens
