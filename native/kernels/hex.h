#pragma once

#include <array>

#include "bytes.h"

namespace packlens {

inline constexpr auto kHexPairs = [] {
  std::array<std::array<char, 2>, 256> pairs{};
  constexpr char kDigits[] = "0123456789abcdef";
  for (size_t byte = 0; byte < pairs.size(); byte++) pairs[byte] = {kDigits[byte >> 4], kDigits[byte & 15]};
  return pairs;
}();

// Writes two digits for each byte, and returns where they end.
inline char* write_hex(char* to, const uint8_t* bytes, size_t size) {
  for (size_t i = 0; i < size; i++, to += 2) std::memcpy(to, &kHexPairs[bytes[i]], 2);
  return to;
}

}  // namespace packlens
