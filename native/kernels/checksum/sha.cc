// SHA-1 and SHA-256, as FIPS 180-4 defines them.
#include <algorithm>

#include "../host.h"
#include "checksum.h"

namespace packlens {
namespace {

constexpr size_t kBlockBytes = 64, kLengthBytes = 8;

inline uint32_t rotate_left(uint32_t word, int bits) { return word << bits | word >> (32 - bits); }
inline uint32_t rotate_right(uint32_t word, int bits) { return rotate_left(word, 32 - bits); }

struct Sha1 {
  uint32_t state[5] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};

  __attribute__((noinline)) void compress(const uint8_t* block) {
    uint32_t w[16], a = state[0], b = state[1], c = state[2], d = state[3], e = state[4];
#pragma GCC unroll 80
    for (int t = 0; t < 80; t++) {
      w[t & 15] = t < 16 ? big_endian_at(block + 4 * t)
                         : rotate_left(w[(t - 3) & 15] ^ w[(t - 8) & 15] ^ w[(t - 14) & 15] ^ w[t & 15], 1);
      const uint32_t mixed = t < 20   ? (d ^ (b & (c ^ d))) + 0x5a827999
                             : t < 40 ? (b ^ c ^ d) + 0x6ed9eba1
                             : t < 60 ? ((b & c) | (d & (b | c))) + 0x8f1bbcdc
                                      : (b ^ c ^ d) + 0xca62c1d6;
      const uint32_t next = e + w[t & 15] + mixed + rotate_left(a, 5);
      e = d, d = c, c = rotate_left(b, 30), b = a, a = next;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e;
  }
};

struct Sha256 {
  // The first 32 fractional bits of the square roots of the first primes, and then of their cube roots.
  uint32_t state[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                       0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
  static constexpr uint32_t kRounds[64] = {
      0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
      0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
      0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
      0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
      0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
      0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
      0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
      0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

  __attribute__((noinline)) void compress(const uint8_t* block) {
    uint32_t w[64];
    for (int t = 0; t < 16; t++) w[t] = big_endian_at(block + 4 * t);
    for (int t = 16; t < 64; t++) {
      const uint32_t far = w[t - 15], near = w[t - 2];
      w[t] = w[t - 16] + (rotate_right(far, 7) ^ rotate_right(far, 18) ^ far >> 3) + w[t - 7] +
             (rotate_right(near, 17) ^ rotate_right(near, 19) ^ near >> 10);
    }
    auto [a, b, c, d, e, f, g, h] = state;
#pragma GCC unroll 8
    for (int t = 0; t < 64; t++) {
      const uint32_t first = h + (rotate_right(e, 6) ^ rotate_right(e, 11) ^ rotate_right(e, 25)) +
                             (g ^ (e & (f ^ g))) + kRounds[t] + w[t];
      const uint32_t second =
          (rotate_right(a, 2) ^ rotate_right(a, 13) ^ rotate_right(a, 22)) + ((a & b) | (c & (a | b)));
      h = g, g = f, f = e, e = d + first, d = c, c = b, b = a, a = first + second;
    }
    const uint32_t worked[] = {a, b, c, d, e, f, g, h};
    for (int i = 0; i < 8; i++) state[i] += worked[i];
  }
};

template <typename Sha>
void hash_with(const std::vector<Bytes>& parts, uint8_t* digest) {
  Sha sha;
  uint8_t block[2 * kBlockBytes];
  uint64_t length = 0;
  for (const Bytes& part : parts) {
    for (size_t at = 0; at < part.size;) {
      const size_t held = length % kBlockBytes, taken = std::min(kBlockBytes - held, part.size - at);
      if (taken < kBlockBytes) std::memcpy(block + held, part.data + at, taken);
      if (held + taken == kBlockBytes) sha.compress(held ? block : part.data + at);
      at += taken;
      length += taken;
    }
  }
  // A set bit, zeros, and the length in bits end the last block.
  const size_t held = length % kBlockBytes;
  const size_t end = held + 1 + kLengthBytes <= kBlockBytes ? kBlockBytes : 2 * kBlockBytes;
  std::memset(block + held, 0, end - held);
  block[held] = 0x80;
  for (size_t i = 0; i < kLengthBytes; i++) block[end - 1 - i] = static_cast<uint8_t>(length * 8 >> 8 * i);
  for (size_t at = 0; at < end; at += kBlockBytes) sha.compress(block + at);
  for (size_t i = 0; i < sizeof sha.state; i++)
    digest[i] = static_cast<uint8_t>(sha.state[i / 4] >> (24 - i % 4 * 8));
}

}  // namespace

Result hash_of(const std::vector<Bytes>& parts, Space digest) {
  if (digest.size != sizeof Sha1::state && digest.size != sizeof Sha256::state) return kWrongSize;
  if (host::hash(parts.data(), parts.size(), digest)) return 0;
  if (digest.size == sizeof Sha1::state) hash_with<Sha1>(parts, digest.data);
  else hash_with<Sha256>(parts, digest.data);
  return 0;
}

}  // namespace packlens
