// What the symbols of a DEFLATE block mean (RFC 1951, sections 3.2.5 to 3.2.7).
#pragma once

#include "huffman.h"

namespace packlens {

constexpr unsigned kEndSymbol = 256, kLiteralSymbols = 286, kDistanceSymbols = 30;

// The order in which a dynamic block lists the lengths of its code for code lengths.
inline constexpr uint8_t kOrder[] = {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};

struct BlockCodes {
  HuffmanCode<288, kMaxTableBits> literals;  // and lengths
  HuffmanCode<32, 8> distances;
};

// Lengths and distances come in groups of `group` symbols, each group with one more extra bit.
template <size_t kCount>
constexpr void fill_ranges(std::array<Meaning, kCount>& meanings, size_t from, size_t to, unsigned base,
                           unsigned group) {
  for (unsigned i = 0; from + i < kCount; i++) {
    const unsigned extra = i < group ? 0 : i / group - 1;
    meanings[from + i] = from + i < to ? base << 16 | extra : kUnknown;
    base += 1 << extra;
  }
}

inline constexpr auto kLiteralMeanings = [] {
  std::array<Meaning, 288> meanings{};
  for (unsigned byte = 0; byte < kEndSymbol; byte++) meanings[byte] = byte << 16 | kLiteral;
  meanings[kEndSymbol] = kEndOfBlock;
  fill_ranges(meanings, kEndSymbol + 1, kLiteralSymbols, 3, 4);
  meanings[kLiteralSymbols - 1] = 258 << 16;
  return meanings;
}();

inline constexpr auto kDistanceMeanings = [] {
  std::array<Meaning, 32> meanings{};
  fill_ranges(meanings, 0, kDistanceSymbols, 1, 2);
  return meanings;
}();

inline const BlockCodes& fixed_codes() {
  static const BlockCodes codes = [] {
    BlockCodes fixed{};
    for (unsigned symbol = 0; symbol < kLiteralMeanings.size(); symbol++) {
      fixed.literals.add(symbol < 144   ? 8
                         : symbol < 256 ? 9
                         : symbol < 280 ? 7
                                        : 8,
                         kLiteralMeanings[symbol]);
    }
    for (Meaning meaning : kDistanceMeanings) fixed.distances.add(5, meaning);
    fixed.literals.build(kMaxTableBits);
    fixed.distances.build(kMaxTableBits);
    return fixed;
  }();
  return codes;
}

// Deflate, a window of at most 32 KiB, and no dictionary (RFC 1950).
inline bool is_zlib_header(unsigned header) { return (header & 0x8f20) == 0x0800 && header % 31 == 0; }

}  // namespace packlens
