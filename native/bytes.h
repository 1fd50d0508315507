// The vocabulary that all of the addon shares.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace packlens {

struct Bytes {
  const uint8_t* data = nullptr;
  size_t size = 0;
};

struct Space {
  uint8_t* data = nullptr;
  size_t size = 0;
};

inline uint64_t little_endian_at(const uint8_t* bytes) {
  uint64_t word;
  std::memcpy(&word, bytes, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  word = __builtin_bswap64(word);
#endif
  return word;
}

// A count or a size, or one of the negative failures.
using Result = int64_t;

// Mirrors `Failure` in src/backend/ops.ts.
enum Failure : Result {
  kBadStream = -1,
  kTruncated = -2,
  kWrongSize = -3,
  kBadDelta = -4,
  kUnreadable = -5,
  kNoMemory = -6,
  kCancelled = -7,
};

// The largest integer that JavaScript can be told exactly.
constexpr uint64_t kMaxSafeInteger = (uint64_t{1} << 53) - 1;

}  // namespace packlens
