// The vocabulary that all of the native code shares.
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

// Reads a value that need not be aligned.
template <typename T>
T value_at(const uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

inline uint64_t little_endian_at(const uint8_t* bytes) {
  auto word = value_at<uint64_t>(bytes);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  word = __builtin_bswap64(word);
#endif
  return word;
}

inline uint32_t big_endian_at(const uint8_t* bytes) {
  return uint32_t{bytes[0]} << 24 | uint32_t{bytes[1]} << 16 | uint32_t{bytes[2]} << 8 | bytes[3];
}

// Starts to load the cache line of `address`, which need not be valid. Without the empty statement, GCC takes
// a function that only prefetches for one with no effect, and drops the calls to it.
inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
#ifndef __wasm__
  asm volatile("");
#endif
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
  kRefused = -8,
};

// `PEEK_BYTES` in src/backend/backend.ts.
constexpr size_t kPeekBytes = 64;

// The largest integer that JavaScript can be told exactly.
constexpr uint64_t kMaxSafeInteger = (uint64_t{1} << 53) - 1;

// Whether `value` is a whole number in `0..=limit`.
template <typename Size>
bool to_size(double value, uint64_t limit, Size& size) {
  if (!(value >= 0 && value <= static_cast<double>(kMaxSafeInteger))) return false;
  const auto whole = static_cast<int64_t>(value);
  size = static_cast<Size>(whole);
  return static_cast<double>(whole) == value && static_cast<uint64_t>(whole) <= limit;
}

}  // namespace packlens
