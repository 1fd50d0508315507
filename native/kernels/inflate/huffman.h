// A canonical Huffman code of DEFLATE (RFC 1951, section 3.2.2), built to be cheap to set up: most
// pack entries are so short that making their tables costs as much as decoding them.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "../bytes.h"

namespace packlens {

// What a symbol means, and how many bits it takes:
//
//   bits 0-7    its code and its extra bits together     bits 8-11   its code alone
//   bits 12-14  the flags below                          bits 16-31  a literal, or a length or distance
//                                                                    to which the extra bits are added
using Meaning = uint32_t;
constexpr Meaning kLiteral = 1 << 12, kEndOfBlock = 1 << 13;
// In a table: the code is longer than the table is wide. From `decode_long`: there is no such symbol.
constexpr Meaning kUnknown = 1 << 14;

constexpr unsigned kMaxCodeLength = 15, kMaxTableBits = 11;

// The low `kMaxTableBits` bits of each number, reversed. Codes are packed highest bit first.
inline constexpr auto kReversed = [] {
  std::array<uint16_t, 1 << kMaxTableBits> reversed{};
  for (size_t i = 1; i < reversed.size(); i++) {
    reversed[i] = static_cast<uint16_t>(reversed[i >> 1] >> 1 | (i & 1) << (kMaxTableBits - 1));
  }
  return reversed;
}();

template <size_t kSymbols, unsigned kTableBits>
class HuffmanCode {
 public:
  void clear() { std::memset(counts_, 0, sizeof counts_); }

  // Symbols must come in ascending order, each once. Length 0 means that it is not used.
  void add(unsigned length, Meaning meaning) { by_length_[length][counts_[length]++] = meaning; }

  // Makes a table of at most `bits` bits. False if the lengths do not make a complete code.
  bool build(unsigned bits) {
    unsigned longest = 0, next = 0;
    for (unsigned length = 1; length <= kMaxCodeLength; length++) {
      first_[length] = next *= 2;
      next += counts_[length];
      longest = counts_[length] ? length : longest;
    }
    if (next != 1u << kMaxCodeLength) return false;

    // The table for one more bit is two copies of the last, with the codes of that length entered.
    bits_ = std::min({bits, longest, kTableBits});
    table_[0] = kUnknown;
    for (unsigned length = 1; length <= bits_; length++) {
      const size_t half = size_t{1} << (length - 1);
      if (half <= 8) std::memmove(table_ + half, table_, 8 * sizeof(Meaning));
      else std::memcpy(table_ + half, table_, half * sizeof(Meaning));
      for (unsigned i = 0; i < counts_[length]; i++) {
        table_[kReversed[(first_[length] + i) << (kMaxTableBits - length)]] = meaning(length, i);
      }
    }
    return true;
  }

  // Index `table()` with the next bits of the stream, under `mask()`.
  const Meaning* table() const { return table_; }
  uint64_t mask() const { return (uint64_t{1} << bits_) - 1; }

  // Where the table says `kUnknown`. Long codes are by their nature rare.
  Meaning decode_long(uint64_t bits) const {
    unsigned code = kReversed[bits & mask()] >> (kMaxTableBits - bits_);
    for (unsigned length = bits_ + 1; length <= kMaxCodeLength; length++) {
      code = code * 2 + (bits >> (length - 1) & 1);
      if (code - first_[length] < counts_[length]) return meaning(length, code - first_[length]);
    }
    return kUnknown;
  }

 private:
  Meaning meaning(unsigned length, unsigned i) const { return by_length_[length][i] + length * 0x101; }

  Meaning table_[1 << kTableBits];
  unsigned counts_[kMaxCodeLength + 1], first_[kMaxCodeLength + 1];
  unsigned bits_;
  // Filing symbols by length as they arrive takes the place of sorting them.
  Meaning by_length_[kMaxCodeLength + 1][kSymbols];
};

}  // namespace packlens
