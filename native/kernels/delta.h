// git's delta format. src/backend/delta-reader.ts gives the byte layout.
#pragma once

#include <vector>

#include "inflate.h"
#include "scratch.h"

namespace packlens {

// The two sizes that open a delta take at most this many bytes.
constexpr size_t kMaxDeltaHeader = 20;

// The result size that the start of a delta claims.
Result claimed_result_size(Bytes delta);

// The result size, after checking that the instructions stay in their bounds and add up to it.
Result checked_result_size(Bytes delta);

// Inflates a delta, which must fill `delta`. Gives its result size, checked if that is large.
Result inflate_delta(Inflater& inflater, Bytes stream, Space delta);

// Applies one delta, whose result must fill `out`.
Result apply_delta(Bytes base, Bytes delta, Space out);

// Applies chains of deltas. It trusts no earlier check.
class Patcher {
 public:
  // `deltas` runs from the one that gives `out` down to the one that applies to `base`.
  Result apply(Bytes base, const std::vector<Bytes>& deltas, Space out);

 private:
  // Bytes `start..end` of a delta's result, found at `from` in its base or else in itself.
  struct Run {
    size_t start, end, from;
    bool is_copy;
  };
  // `length` bytes of the output at `to` that are still to be found, at `from` in the current level.
  struct Piece {
    size_t from, length, to;
  };

  bool trace(Bytes delta, uint64_t& size, uint8_t* out);
  bool expand(Bytes& object, const std::vector<Bytes>& deltas, size_t first);

  Scratch<Run> runs_;
  std::vector<Piece> pieces_, next_pieces_;
  Scratch<uint8_t> buffers_[2];
};

}  // namespace packlens
