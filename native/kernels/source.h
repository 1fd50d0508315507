// What an operation reads: memory or, in WebAssembly, which can map nothing, a file that comes in pieces.
#pragma once

#include <algorithm>

#include "bytes.h"

namespace packlens {

#if defined(__wasm__)
// Brings `length` bytes of a file into memory, until the next call. Gives their address, or a failure.
__attribute__((import_name("fetch"))) int32_t fetch_from_file(int32_t file, double offset, size_t length);
#endif

struct Source {
  Source(Bytes bytes) : memory(bytes), size(bytes.size) {}

  // Empty for a file.
  Bytes memory;
  uint64_t size;
#if defined(__wasm__)
  // Unless `file` is 0, the bytes lie there from `start` on.
  int32_t file = 0;
  uint64_t start = 0;
#endif

  // Points `bytes` at `offset`, and at `wanted` bytes or more, if there are so many. Gives 0 or a failure.
  Result fetch(uint64_t offset, [[maybe_unused]] size_t wanted, Bytes& bytes) const {
#if defined(__wasm__)
    if (file) {
      const auto length = static_cast<size_t>(std::min<uint64_t>(wanted, size - offset));
      const int32_t address = fetch_from_file(file, static_cast<double>(start + offset), length);
      bytes = {reinterpret_cast<const uint8_t*>(address), length};
      return std::min(address, 0);
    }
#endif
    bytes = {memory.data + offset, static_cast<size_t>(size - offset)};
    return 0;
  }

  // Gives what `read` makes of the zlib stream at `offset`, of which `inflated` bytes are wanted. Where a
  // stream ends is unknown. No sane compressor passes the first guess; an odd one gets more.
  template <typename Read>
  Result stream(uint64_t offset, size_t inflated, Read read) const {
    for (size_t guess = inflated + inflated / 8 + 160;; guess *= 4) {
      Bytes bytes;
      if (const Result failure = fetch(offset, guess, bytes)) return failure;
      const Result result = read(bytes);
      if (result != kTruncated || bytes.size == size - offset) return result;
    }
  }
};

}  // namespace packlens
