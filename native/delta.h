// git's delta format. src/backend/delta-reader.ts gives the byte layout.
#pragma once

#include <memory>
#include <vector>

#include "bytes.h"

namespace packlens {

// The two sizes that open a delta take at most this many bytes.
constexpr size_t kMaxDeltaHeader = 20;

// The result size that the start of a delta claims.
Result claimed_result_size(Bytes delta);

// The result size, after checking that the instructions stay in their bounds and add up to it.
Result checked_result_size(Bytes delta);

// Applies chains of deltas. It trusts no earlier check.
class Patcher {
 public:
  // `deltas` runs from the one that gives `out` down to the one that applies to `base`.
  Result apply(Bytes base, const std::vector<Bytes>& deltas, Space out);

 private:
  // Bytes `start..end` of a delta's result, found at `literal` or else in its base at `from`.
  struct Run {
    size_t start, end, from;
    const uint8_t* literal;
  };
  // `length` bytes of the output at `to` that are still to be found, at `from` in the current level.
  struct Piece {
    size_t from, length, to;
  };
  // Grows without initialising or preserving what it holds.
  template <typename T>
  struct Block {
    std::unique_ptr<T[]> items;
    size_t capacity = 0;
    T* reserve(size_t count);
  };

  bool trace(Bytes delta, size_t& size, uint8_t* out);
  bool expand(Bytes& object, const std::vector<Bytes>& deltas, size_t first);

  Block<Run> runs_;
  std::vector<Piece> pieces_, next_pieces_;
  Block<uint8_t> buffers_[2];
};

}  // namespace packlens
