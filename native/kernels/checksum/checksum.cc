#include "checksum.h"

#include <algorithm>

#include "../host.h"

#if defined(__wasm_simd128__)
#include <wasm_simd128.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace packlens {
namespace {

constexpr uint32_t kAdlerModulus = 65521;
// The most bytes whose sums fit in 32 bits.
constexpr size_t kAdlerRun = 5552;

typedef uint32_t Lanes __attribute__((vector_size(16)));

// Adds 16 bytes to the lanes of `plain`, and to those of `weighted` times 16, 15 ... 1.
inline void add_bytes(const uint8_t* bytes, Lanes& plain, Lanes& weighted) {
#if defined(__wasm_simd128__)
  const v128_t all = wasm_v128_load(bytes);
  const v128_t low = wasm_u16x8_extend_low_u8x16(all), high = wasm_u16x8_extend_high_u8x16(all);
  plain += (Lanes)wasm_i32x4_dot_i16x8(wasm_i16x8_add(low, high), wasm_i16x8_splat(1));
  weighted += (Lanes)wasm_i32x4_dot_i16x8(low, wasm_i16x8_make(16, 15, 14, 13, 12, 11, 10, 9)) +
              (Lanes)wasm_i32x4_dot_i16x8(high, wasm_i16x8_make(8, 7, 6, 5, 4, 3, 2, 1));
#elif defined(__SSE2__)
  const __m128i all = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes)), zero = _mm_setzero_si128();
  plain += (Lanes)_mm_sad_epu8(all, zero);
  weighted +=
      (Lanes)_mm_madd_epi16(_mm_unpacklo_epi8(all, zero), _mm_setr_epi16(16, 15, 14, 13, 12, 11, 10, 9)) +
      (Lanes)_mm_madd_epi16(_mm_unpackhi_epi8(all, zero), _mm_setr_epi16(8, 7, 6, 5, 4, 3, 2, 1));
#else
  for (uint32_t i = 0; i < 16; i++) plain[0] += bytes[i], weighted[0] += (16 - i) * bytes[i];
#endif
}

inline uint32_t total(Lanes lanes) { return lanes[0] + lanes[1] + lanes[2] + lanes[3]; }

// `after[n][byte]` is the CRC's register for that byte followed by n zero bytes.
struct CrcTables {
  uint32_t after[8][256];

  CrcTables() {
    for (uint32_t byte = 0; byte < 256; byte++) {
      uint32_t crc = byte;
      for (auto& table : after) {
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
        table[byte] = crc;
      }
    }
  }
};

}  // namespace

uint32_t adler32_of(Bytes bytes, uint32_t before) {
  if (bytes.size == 0) return before;
  if (const auto lent = host::adler32()) return static_cast<uint32_t>(lent(before, bytes.data, bytes.size));
  uint32_t low = before & 0xffff, high = before >> 16;
  for (size_t at = 0; at < bytes.size; low %= kAdlerModulus, high %= kAdlerModulus) {
    const size_t start = at, end = at + std::min(bytes.size - at, kAdlerRun);
    Lanes plain = {}, weighted = {}, earlier = {};
    for (; end - at >= 16; at += 16) {
      earlier += plain;
      add_bytes(bytes.data + at, plain, weighted);
    }
    high += low * static_cast<uint32_t>(at - start) + total(earlier * 16 + weighted);
    low += total(plain);
    for (; at < end; at++) high += low += bytes.data[at];
  }
  return high << 16 | low;
}

uint32_t crc32_of(Bytes bytes, uint32_t before) {
  if (bytes.size == 0) return before;
  if (const auto lent = host::crc32()) return static_cast<uint32_t>(lent(before, bytes.data, bytes.size));
  static const CrcTables tables;
  uint32_t crc = ~before;
  size_t at = 0;
  for (; bytes.size - at >= 8; at += 8) {
    const uint64_t word = little_endian_at(bytes.data + at) ^ crc;
    crc = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) crc ^= tables.after[7 - i][word >> 8 * i & 255];
  }
  for (; at < bytes.size; at++) crc = crc >> 8 ^ tables.after[0][(crc ^ bytes.data[at]) & 255];
  return ~crc;
}

}  // namespace packlens
